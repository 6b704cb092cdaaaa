import { isDeepStrictEqual } from 'node:util';
import { stringify } from 'yaml';
import {
  type Item,
  type ItemKind,
  type ItemOf,
  itemKinds,
  secretFieldsOf,
} from '../../../contracts/index.ts';
import { setupPaths } from '../../../libs/access/grant/index.ts';
import type { ItemLabel } from '../../../libs/access/items/index.ts';
import { formatRoleFile } from '../../../libs/access/role-files/index.ts';
import { fieldsOf, schemaNamed } from '../../../libs/base/yaml-file/index.ts';
import { printable } from '../shared/access-text.ts';

/** An item with the file that it came from, if any. */
export interface Sourced {
  item: Item;
  source?: { file: string; line: number };
}

interface ExportRule<Exported> {
  /** Why the item cannot be written as a document that stands alone. */
  obstacle?(item: Exported): string | undefined;
  /** The fields that stand in for its secrets, which are left out. */
  inPlaceOfSecrets?: Partial<Exported>;
}

const exportRules: { [Kind in ItemKind]: ExportRule<ItemOf<Kind>> } = {
  Policy: {},
  ApiKey: { inPlaceOfSecrets: { keepSecret: true } },
  Script: { obstacle: ({ body }) => (body?.trim() ? undefined : 'it is empty') },
  RoleCapability: {
    obstacle: ({ rules }) =>
      rules && setupPaths(rules.setup).length > 0 ? 'it loads files by path' : undefined,
  },
  ProfileOverride: {},
  TrustedScript: {},
  Role: {},
  Identity: {},
  Secret: { inPlaceOfSecrets: { keepSecret: true } },
  AppToken: { obstacle: () => 'only the gateway makes one' },
};

const ruleFor = ({ kind }: Item): ExportRule<Item> => exportRules[kind];
const obstacleOf = (item: Item): string | undefined => ruleFor(item).obstacle?.(item);

function without(item: object, fields: string[]): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(item).filter(([field, value]) => value !== undefined && !fields.includes(field)),
  );
}

/** Nobody wrote the others: they stand for a module's role file, or for an override that cannot be read. */
export function isWritten({ item, source }: Sourced): boolean {
  return !/\.psrc$/i.test(source?.file ?? '') && !('broken' in item && item.broken);
}

/** As the admin API takes it: nothing derived, and nothing that names a file. */
export function portable(item: Item): Record<string, unknown> {
  const fields = without(item, ['file', ...itemKinds[item.kind].derived]);
  if (item.kind !== 'RoleCapability' || item.content !== undefined || !item.rules) return fields;
  return { ...fields, content: formatRoleFile(item.rules, { GUID: undefined }) };
}

/** The fields in which two items differ, secrets aside. */
export function differingFields(before: Item, after: Item): string[] {
  const [old = {}, fresh = {}] = [before, after].map((item) =>
    JSON.parse(JSON.stringify(without(item, ['file', 'content', ...secretFieldsOf(item.kind)]))),
  );
  return Object.keys({ ...old, ...fresh }).filter((field) => !isDeepStrictEqual(old[field], fresh[field]));
}

function exported(item: Item): Record<string, unknown> {
  const { kind, name } = item;
  const fields = portable(item);
  const atDefault = fieldsOf(schemaNamed(`${kind}Item`)).flatMap(([field, schema]) =>
    isDeepStrictEqual(schema.default, fields[field]) ? field : [],
  );
  return {
    kind,
    name,
    ...without(fields, [...atDefault, ...secretFieldsOf(kind)]),
    ...ruleFor(item).inPlaceOfSecrets,
  };
}

/** The same items give the same text, so that it can be kept under version control. */
export function exportItems(all: Sourced[]): { items: object[]; yaml: string; notes: string[] } {
  const order = ({ kind, name, issuer = '' }: ItemLabel): string =>
    `${kind} ${name.toLowerCase()}\0${issuer}`;
  const written = all.filter(isWritten).map(({ item }) => item);
  const kept = written.filter((item) => !obstacleOf(item)).sort((a, b) => (order(a) < order(b) ? -1 : 1));
  const notes = written.flatMap((item) => {
    const [label, obstacle] = [`The ${item.kind} '${item.name}'`, obstacleOf(item)];
    if (obstacle) return `${label} is left out, since ${obstacle}.`;
    return 'byOperator' in item && item.byOperator
      ? `${label} was last written by an Operator. Read it before you apply it elsewhere.`
      : [];
  });
  const items = kept.map(exported);
  const documents = items.map((item) => `---\n${stringify(item, { lineWidth: 0 })}`);
  return { items, notes, yaml: printable([...notes.map((note) => `# ${note}`), '']) + documents.join('') };
}
