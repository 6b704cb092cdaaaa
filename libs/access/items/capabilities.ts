import { knownKind, type RoleCapabilityItem } from '../../../contracts/index.ts';
import type { ReadFile } from '../../base/text/index.ts';
import { type Finding, isError, nameSuggester, quote, textsOfField } from '../../base/yaml-file/index.ts';
import { PathIndex, withoutLinks } from '../../settings/index.ts';
import { setupPaths } from '../grant/index.ts';
import { type DataFiles, ModuleRoles, type Role, type RoleFile, readRoleFile } from '../role-files/index.ts';
import { readCapabilityContent } from './capability-content.ts';
import { type Candidate, uniqueNamesOf } from './cross-check.ts';
import { itemKey } from './item-key.ts';
import type { LoadedItem } from './loaded.ts';
import { describeExcess } from './read-item.ts';
import { type UnreadableFile, valuesInRawText } from './unreadable-files.ts';

const capabilityKey = (name: string): string => itemKey('RoleCapability', name);

/** Gives RoleCapability items their rules, and makes items of the role files that modules hold. */
export class Capabilities {
  /** Each file that was read, by its real path. */
  readonly files = new Map<string, RoleFile>();
  /** The file of each capability, by item key. */
  readonly byName = new Map<string, RoleFile>();
  readonly implicit: LoadedItem[] = [];
  readonly inModules: ModuleRoles;
  /** The item keys of those that exist, but cannot be used. */
  readonly unusable: string[] = [];
  /** Some file is broken only because the parser gave no answer. */
  unanswered = false;
  private readonly needed = new Set<RoleFile>();
  private readonly own: Finding[] = [];
  private readonly advise = nameSuggester(() => this.inModules.roles.map(({ name }) => name));
  private privateIndex: PathIndex | undefined;

  constructor(
    private readonly dataFiles: DataFiles,
    modulePaths: string[],
    /** The item and secret files. */
    private readonly privateFiles: string[],
    private readonly readFile?: ReadFile,
  ) {
    this.inModules = new ModuleRoles(modulePaths);
  }

  /** Of a file that nobody names, only what breaks it is told, and as a warning. */
  get findings(): Finding[] {
    const ofFiles = [...this.files.values()].flatMap((file): Finding[] =>
      this.needed.has(file)
        ? file.findings
        : file.findings.filter(isError).map((finding) => ({ ...finding, severity: 'warning' })),
    );
    return [...ofFiles, ...this.own];
  }

  /** The sound roles that an item, or the user, names. */
  get inUse(): Role[] {
    return [...this.needed].flatMap(({ role }) => role ?? []);
  }

  async read(path: string, isNeeded: boolean): Promise<RoleFile> {
    const real = withoutLinks(path);
    let file = this.files.get(real);
    if (!file) {
      const document = await this.dataFiles.read(path, this.readFile);
      this.unanswered ||= document.unanswered === true;
      file = readRoleFile(document);
      this.files.set(real, file);
    }
    if (isNeeded) this.needed.add(file);
    return file;
  }

  async complete({ item, report }: Candidate): Promise<void> {
    if (item?.kind !== 'RoleCapability' || report.isFaulty(['name']) || report.isFaulty(['file'])) return;
    if (item.content !== undefined || report.isFaulty(['content'])) {
      const file = await readCapabilityContent(item, report, this.dataFiles);
      this.unanswered ||= file?.unanswered === true;
      if (file?.role) this.byName.set(capabilityKey(item.name), file);
      return;
    }
    const [found, second] = item.file ? [{ file: item.file }] : this.inModules.find(item.name);
    if (!found) {
      const advice = this.advise(item.name);
      const fault = `No module on modulePaths has ${quote(`${item.name}.psrc`)} in its RoleCapabilities folder.`;
      report.error(['name'], fault + (advice || ' Name its file.'));
    } else if (second) {
      report.error(['name'], `${describeAmbiguity(item.name, found.file, second.file)} Name its file.`);
    } else {
      const file = await this.read(found.file, true);
      Object.assign(item, { file: found.file, rules: file.role?.rules });
      const fault = file.role
        ? (describeExcess(item) ?? this.describeExposure(file.role))
        : `${found.file} cannot be used, so whoever depends on it is denied.`;
      if (fault) report.error(['file'], fault);
      else this.byName.set(capabilityKey(item.name), file);
    }
  }

  private describeExposure({ rules }: Role): string | undefined {
    const exposed = setupPaths(rules.setup)
      .map((path) => {
        this.privateIndex ??= new PathIndex(this.privateFiles);
        return this.privateIndex.within(path);
      })
      .find(Boolean);
    return exposed
      ? `The role's callers could read ${exposed}, which lies beside a module that it loads. Give the module a folder of its own.`
      : undefined;
  }

  /** A module's file never stands in for an item of its name, even one that cannot be read. */
  async addImplicit(
    candidates: Candidate[],
    unreadable: UnreadableFile[],
    stored: LoadedItem[] | undefined,
  ): Promise<void> {
    const taken = new Set([
      ...candidates.flatMap(uniqueNamesOf).map(({ key }) => key),
      ...candidates.flatMap(namesOfNoKind).map(capabilityKey),
      ...unreadable.flatMap(({ text = '' }) =>
        /RoleCapability/i.test(text) ? valuesInRawText(text, 'name').map(capabilityKey) : [],
      ),
    ]);
    // An unreadable file may define any name. Until it is mended, only the modules' files already in the store are used.
    const held =
      stored &&
      unreadable.some(({ text }) => text === undefined) &&
      new Set(stored.map(({ item, source }) => `${source.file}\0${capabilityKey(item.name)}`));
    const wanted = candidates
      .flatMap(({ references }) => references)
      .flatMap(({ type, name }) => (type === 'capability' ? [name] : []));
    const needed = new Set(wanted.map(capabilityKey));

    for (const name of [...this.inModules.roles.map((role) => role.name), ...wanted]) {
      if (taken.has(capabilityKey(name))) continue;
      taken.add(capabilityKey(name));
      const [found, second] = this.inModules.find(name);
      if (!found || name.length > 200 || /\p{Cc}/u.test(name)) continue;
      const isNeeded = needed.has(capabilityKey(name));
      const file = await this.read(found.file, isNeeded && !second);
      const item: RoleCapabilityItem = {
        kind: 'RoleCapability',
        name,
        file: found.file,
        rules: file.role?.rules,
      };
      const fault = second
        ? `${describeAmbiguity(name, found.file, second.file)} Name it as ${found.module}\\${found.name}.`
        : describeExcess(item);
      if (fault)
        this.own.push({
          severity: isNeeded ? 'error' : 'warning',
          file: found.file,
          line: 0,
          message: fault,
        });
      if (fault || !file.role || (held && !held.has(`${found.file}\0${capabilityKey(name)}`))) {
        this.unusable.push(capabilityKey(name));
        continue;
      }
      this.implicit.push({ item, source: { file: found.file, line: 1 } });
      this.byName.set(capabilityKey(name), file);
    }
  }
}

/** A document of no known kind may have been meant as a RoleCapability. */
function namesOfNoKind({ document }: Candidate): string[] {
  const hasKind = textsOfField(document, 'kind').some(({ text }) => knownKind(text));
  return hasKind ? [] : textsOfField(document, 'name').map(({ text }) => text);
}

function describeAmbiguity(name: string, one: string, other: string): string {
  return `The capability ${quote(name)} could be ${one} or ${other}, so neither is used.`;
}
