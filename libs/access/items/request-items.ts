import { isAbsolute, resolve } from 'node:path';
import type { IncludedFile, Item, Settings, StoredItem } from '../../../contracts/index.ts';
import { type Finding, type Path, quote } from '../../base/yaml-file/index.ts';
import type { Reference } from '../../settings/index.ts';
import type { DataFiles, RoleFile } from '../role-files/index.ts';
import { findCycles } from '../roles/index.ts';
import { auditArgumentWarnings, type SignatureReader } from './audit-arguments.ts';
import { readCapabilityContent } from './capability-content.ts';
import { type Candidate, warnAboutMissingItems, warnAboutSharedSecrets } from './cross-check.ts';
import type { FileContents } from './included-files.ts';
import { warnAboutIneffectiveRules } from './ineffective-rules.ts';
import { itemKey, keyOfItem } from './item-key.ts';
import type { ItemContext } from './loaded.ts';
import { readItem } from './read-item.ts';
import { documentOf, FieldReport } from './request-value.ts';
import { referencesOf, warnAboutPolicyMerge } from './role-advice.ts';
import { widenedField } from './secret.ts';
import { warnAboutSecrets } from './secret-advice.ts';

/** The items of one request, checked by the code that checks a file's. */
export class RequestItems {
  /** Some content counts as broken only because the parser gave no answer. */
  unanswered = false;
  /** Of the files that its scripts have written out. */
  readonly contents: FileContents = new Map();
  private readonly candidates: Candidate[] = [];
  private readonly roleFiles = new Map<string, RoleFile>();

  constructor(
    private readonly dataFiles: DataFiles,
    private readonly settings: Settings,
  ) {}

  /** Fit for use only if there is no error. They hold the secrets that were sent. */
  get items(): Item[] {
    return this.candidates.flatMap(({ item }) => item ?? []);
  }

  get references(): Reference[] {
    return this.candidates.flatMap(({ references }) => references);
  }

  get findings(): Finding[] {
    return this.candidates.flatMap((candidate) => [
      ...candidate.report.findings,
      ...warnAboutPolicyMerge(candidate, this.roleFiles),
    ]);
  }

  /** `at` is the value's place in the body. */
  async add(value: unknown, at: Path = []): Promise<void> {
    const report = new FieldReport(at);
    const context: ItemContext = {
      ...{ report, references: [], profiles: this.settings.profiles, fromRequest: true },
      ...{ env: {}, secretFiles: new Set(), scriptFiles: new Set(), contents: this.contents },
      locate(written: string, field: Path): string {
        if (isAbsolute(written) && !written.includes('\0')) return resolve(written);
        report.error(field, 'A path in a request must be absolute, and hold no NUL character.');
        return resolve('/');
      },
    };
    const document = documentOf(value, report.placeOf([]));
    const item = readItem(document, context);
    this.candidates.push({ document, report, item, references: context.references });
    if (item?.kind === 'Secret' && typeof Object(value).value === 'number')
      report.error(['value'], 'value must be text. Put it in quotes, since a number may lose digits.');
    if (item?.kind !== 'RoleCapability') return;
    const file = await readCapabilityContent(item, report, this.dataFiles);
    this.unanswered ||= file?.unanswered === true;
    if (!file?.role) return;
    this.roleFiles.set(itemKey(item.kind, item.name), file);
    for (const reference of referencesOf(file.role)) context.references.push(reference);
  }

  /** A script may name only contents that the request carries, or that are `stored`. */
  checkIncludedFiles(stored: IncludedFile[]): void {
    const sizes = new Map(stored.map(({ sha256, size }) => [sha256, size]));
    for (const [sha256, { length }] of this.contents) sizes.set(sha256, length);
    for (const { item, report } of this.candidates) {
      if (item?.kind !== 'Script' || report.failed) continue;
      for (const { path, sha256, size } of item.includedFiles ?? [])
        if (sizes.get(sha256) !== size)
          report.error(
            ['includedFiles'],
            `No script includes a file with the sha256 and size of ${quote(path)}. Send it in files.`,
          );
    }
  }

  /**
   * A Secret that comes without a value keeps that of the item which it replaces. Whoever could also send it
   * to a new place could read it.
   */
  checkKeptValues(replaced: (item: Item) => StoredItem | undefined, mayCreateEmpty: boolean): void {
    for (const { item, report } of this.candidates) {
      if (item?.kind !== 'Secret' || item.value !== undefined || report.failed) continue;
      const before = replaced(item);
      if (before?.item.kind === 'Secret' && before.sealedSecret) {
        const field = widenedField(before.item, item);
        if (field)
          report.error(
            [field],
            `This ${field} lets the value go where it could not before. Give the value again.`,
          );
      } else if (before || mayCreateEmpty)
        report.warn(
          ['value'],
          `The secret ${quote(item.name)} has no value, so it denies every run that lists it. Give it one with pwshgate secret set.`,
        );
      else report.error(['value'], 'value is missing. A new secret needs one.');
    }
  }

  async checkAuditArguments(parser: SignatureReader): Promise<void> {
    for (const { item, report } of this.candidates)
      for (const message of item && !report.failed ? await auditArgumentWarnings(item, parser) : [])
        report.warn(['auditArguments'], message);
  }

  /** `others` are the items that will be in use beside these. */
  checkAmong(others: Item[]): void {
    const named = this.candidates.flatMap(({ item, report }) =>
      item && !report.isFaulty(['name']) ? [{ item, report }] : [],
    );
    const all = [...others, ...named.map(({ item }) => item)];
    const holders = new Map<string, Item>();
    for (const item of all.toReversed()) for (const [, key] of uniqueNamesOf(item)) holders.set(key, item);
    const hasRoles = named.some(({ item }) => item.kind === 'Role');
    const cycles = findCycles(hasRoles ? all.filter((item) => item.kind === 'Role') : []);
    for (const { item, report } of named) {
      for (const [field, key] of uniqueNamesOf(item)) {
        const holder = holders.get(key);
        if (holder && holder !== item)
          report.error([field], `The ${holder.kind} ${quote(holder.name)} has this ${field} too.`);
      }
      const way = item.kind === 'Role' && cycles.get(item.name.toLowerCase());
      if (way) report.error(['roles'], `The role leads back to itself: ${way.slice(0, 12).join(' > ')}.`);
    }
    warnAboutSharedSecrets(this.candidates);
    warnAboutMissingItems(this.candidates, all, []);
    warnAboutIneffectiveRules(this.candidates, { usable: all, settings: this.settings, fromRequest: true });
    warnAboutSecrets(this.candidates, all, this.settings);
  }
}

function uniqueNamesOf(item: Item): [field: string, key: string][] {
  const byName: [string, string] = ['name', keyOfItem(item)];
  return item.kind === 'ApiKey' && item.accessKeyId
    ? [byName, ['accessKeyId', itemKey('accessKeyId', item.accessKeyId)]]
    : [byName];
}
