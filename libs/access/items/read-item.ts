import { isMap } from 'yaml';
import {
  type Item,
  type ItemOf,
  itemKinds,
  knownKind,
  type RoleCapabilityItem,
  type WrittenKind,
  writtenKinds,
} from '../../../contracts/index.ts';
import {
  checkValue,
  type Report,
  type Schema,
  schemaNamed,
  shapeDocument,
  textsOfField,
  unknownName,
  type YamlDocument,
} from '../../base/yaml-file/index.ts';
import { finishApiKey } from './api-key.ts';
import type { ItemContext } from './loaded.ts';
import { finishPolicy } from './policy.ts';
import { finishOverride, finishTrustedScript } from './profile-items.ts';
import { finishIdentity, finishRole } from './role-items.ts';
import { finishScript } from './script.ts';
import { finishSecret } from './secret.ts';

/** For each kind, the checks and conversions that its schema cannot express. They change the item in place. */
const finishers: { [Kind in WrittenKind]: (item: ItemOf<Kind>, context: ItemContext) => void } = {
  Policy: finishPolicy,
  ApiKey: finishApiKey,
  Script: finishScript,
  RoleCapability: locateRoleFile,
  ProfileOverride: finishOverride,
  TrustedScript: finishTrustedScript,
  Role: finishRole,
  Identity: finishIdentity,
  Secret: finishSecret,
};

function finish<Kind extends WrittenKind>(kind: Kind, item: ItemOf<Kind>, context: ItemContext): void {
  finishers[kind](item, context);
}

/** These make the reader open a file or a variable. */
const readsOutside = (field: string): boolean => field === 'file' || field.endsWith('From');

// An item travels as one message on the bus.
const maxItemBytes = 900_000;

// Any other empty field is an empty list or an error, since leaving it out could allow more.
const absentWhenEmpty = new Set([
  ...['description', 'fullLanguage', 'auditLevel', 'pool', 'network', 'body', 'file'],
  ...['accessKeyId', 'sharedSecret', 'sharedSecretFrom', 'policy', 'impersonateUser', 'expires'],
  ...['requestLimit', 'throttleWindow', 'throttleAction', 'defaultRoute'],
]);

/** The document's item, as far as it can be read. It is fit for use only if the report has no error. */
export function readItem(document: YamlDocument, context: ItemContext): Item | undefined {
  const { report } = context;
  const kind = readKind(document, report);
  if (!kind) return undefined;
  const shaped = shapeDocument(document, writtenSchema(kind), report, (field) => absentWhenEmpty.has(field));
  if (!shaped) return undefined;
  const item = { ...shaped, kind } as ItemOf<WrittenKind>;
  if (context.fromRequest) dropOutsideSources(item, report);
  checkValue(item, `${kind}Item`, report);
  finish(kind, item, context);
  const excess = !report.failed && describeExcess(item);
  if (excess) report.error([], excess);
  return item;
}

function dropOutsideSources(item: Item, report: Report): void {
  for (const field of Object.keys(item).filter(readsOutside)) {
    Reflect.deleteProperty(item, field);
    const instead = field !== 'file' ? field.slice(0, -4) : item.kind === 'Script' ? 'body' : 'content';
    report.error(
      [field],
      `A request cannot name a file or a variable. Give ${instead} in place of ${field}.`,
    );
  }
}

function locateRoleFile(item: RoleCapabilityItem, { report, locate, fromRequest }: ItemContext): void {
  if (item.content !== undefined) {
    if (item.file) report.error(['file'], 'Give content or file, not both.');
  } else if (fromRequest) {
    if (!report.isFaulty(['file']) && !report.isFaulty(['content']))
      report.error(['content'], 'content is missing. Give the text of the .psrc.');
  } else if (item.file) item.file = locate(item.file, ['file']);
  else if (report.isWritten(['file']) && !report.isFaulty(['file']))
    report.error(['file'], "file is empty. Name one, or remove the field to use a module's file.");
}

export function describeExcess(item: Item): string | undefined {
  const fits = Buffer.byteLength(JSON.stringify(item)) <= maxItemBytes;
  return fits ? undefined : `The item is larger than ${maxItemBytes} bytes as JSON.`;
}

function writtenSchema(kind: WrittenKind): Schema {
  const schema = schemaNamed(`${kind}Item`);
  const fields = Object.entries(schema.properties ?? {}).filter(
    ([field]) => !itemKinds[kind].derived.includes(field),
  );
  return { ...schema, properties: Object.fromEntries(fields) };
}

function readKind(document: YamlDocument, report: Report): WrittenKind | undefined {
  if (!isMap(document.root)) {
    report.error(
      [],
      'An item is a set of fields, such as "kind: Policy". Put a line of --- between two items.',
    );
    return undefined;
  }
  const [written] = textsOfField(document, 'kind');
  if (!written) {
    report.error([], `kind is missing. Give one of ${writtenKinds.join(', ')}.`);
    return undefined;
  }
  report.locate(['kind'], written.place);
  const kind = knownKind(written.text);
  if (!kind) report.error(['kind'], unknownName('kind', written.text, writtenKinds));
  return kind;
}
