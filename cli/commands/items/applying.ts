import { type AccessChange, diffAccess, finderOf } from '../../../libs/access/explain/index.ts';
import { type ItemLabel, issuerOf, labelOfItem } from '../../../libs/access/items/index.ts';
import { askAdminApi, ExitError, usageError } from '../../client/index.ts';
import { changeLines, indented, printable } from '../shared/access-text.ts';
import type { Offline } from '../shared/offline.ts';
import { shorten } from '../shared/shorten.ts';
import type { TargetOptions } from '../shared/target.ts';
import { withFilesWritten } from './portable-files.ts';
import { differingFields, isWritten, portable, type Sourced } from './portable-items.ts';

export interface ApplyOptions extends TargetOptions {
  dryRun?: boolean;
  prune?: boolean;
  failOnChange?: boolean;
}

/** The answer of POST /v1/apply. */
export interface Applied {
  dryRun: boolean;
  created: (ItemLabel & { sharedSecret?: string })[];
  changed: (ItemLabel & { fields: string[] })[];
  removed: ItemLabel[];
  unchanged: ItemLabel[];
  access: AccessChange[];
  warnings: { field: string; message: string }[];
}

const textOf = ({ kind, name, issuer }: ItemLabel): string =>
  `${kind} ${name}${issuer ? ` at ${issuer}` : ''}`;

/** An empty folder is more often a wrong path than a wish to remove everything. */
async function loadSome(offline: Offline, path: string, skipSecrets: boolean): Promise<Sourced[]> {
  const loaded = await offline.load(path, skipSecrets);
  if (!loaded.some(isWritten)) throw usageError(`There are no items in ${path}.`);
  return loaded;
}

export async function applyToGateway(
  offline: Offline,
  path: string,
  options: ApplyOptions,
): Promise<Applied> {
  const written = (await loadSome(offline, path, false)).filter(isWritten);
  const withFiles = (text: string): string =>
    text.replace(/^items\[(\d+)\]\.?/gm, (field, index) => {
      const source = written[Number(index)]?.source;
      return source ? `${shorten(source.file)}:${source.line}: ` : field;
    });
  const sent = new Set<string>();
  const body = {
    items: written.map(({ item }) => portable(withFilesWritten(item, offline.contents, sent))),
    prune: options.prune,
    dryRun: options.dryRun,
  };
  const applied = await askAdminApi<Applied>(options, 'POST', '/v1/apply', body).catch((error) => {
    throw error instanceof ExitError ? new ExitError(withFiles(error.message), error.exitCode) : error;
  });
  return { ...applied, warnings: applied.warnings.map((one) => ({ ...one, field: withFiles(one.field) })) };
}

/** What the items at `path` would change among those that `offline` names. */
export async function compareFolders(
  offline: Offline,
  path: string,
  { prune }: ApplyOptions,
): Promise<Applied> {
  const old = (await offline.load(offline.itemsPath)).map(({ item }) => item);
  const listed = (await loadSome(offline, path, true)).map(({ item }) => item);
  const [before, after] = [finderOf(old), finderOf(prune ? listed : [...old, ...listed])];
  const compared = listed.map((item) => {
    const earlier = before.find(item.kind, item.name, issuerOf(item));
    return { ...labelOfItem(item), fields: earlier && differingFields(earlier, item) };
  });
  const { catalogues, settings } = await offline.contextWithoutItems();
  return {
    dryRun: true,
    created: compared.filter(({ fields }) => !fields).map(labelOfItem),
    changed: compared.flatMap(({ fields, ...label }) => (fields?.length ? [{ ...label, fields }] : [])),
    removed: old.filter((item) => !after.find(item.kind, item.name, issuerOf(item))).map(labelOfItem),
    unchanged: compared.filter(({ fields }) => fields?.length === 0).map(labelOfItem),
    access: diffAccess(before, after, catalogues, settings),
    warnings: [],
  };
}

export function appliedText({
  dryRun,
  created,
  changed,
  removed,
  unchanged,
  access,
  warnings,
}: Applied): string {
  const items = [
    ...created.map(
      ({ sharedSecret, ...label }) =>
        `+ ${textOf(label)}${sharedSecret ? `, whose secret is shown only this once: ${sharedSecret}` : ''}`,
    ),
    ...changed.map(({ fields, ...label }) => `~ ${textOf(label)}: ${fields.join(', ')}`),
    ...removed.map((label) => `- ${textOf(label)}`),
  ];
  const reach =
    access.length > 0
      ? ['Who gains and loses what:', ...indented(changeLines(access))]
      : ["Nobody's access changes."];
  const counts = `${created.length} created, ${changed.length} changed, ${removed.length} removed, ${unchanged.length} unchanged.`;
  return printable([
    ...(items.length > 0 ? [...items, '', ...reach, ''] : []),
    ...warnings.map(({ field, message }) => `warning: ${field ? `${field}: ` : ''}${message}`),
    dryRun ? `A dry run, so nothing was written. It would be: ${counts}` : counts,
  ]);
}
