// Converts between an item and the values of its form's fields.
import type { WrittenKind } from '../../contracts/item-kinds.ts';
import type { Item } from '../api/types.ts';
import { linesOf, valueText } from '../ui/format.ts';

/** What a field can name. */
export type Named = WrittenKind | 'Profile';

export interface FieldSpec {
  /** Such as sandbox.read. */
  path: string;
  label: string;
  type: 'text' | 'secret' | 'number' | 'choice' | 'check' | 'sandbox' | 'lines' | 'scripts' | 'code';
  help?: string;
  required?: boolean;
  placeholder?: string;
  /** What the gateway takes when it is absent. */
  initial?: string | number | boolean;
  choices?: readonly string[];
  /** What it names. It is then drawn as a picker. */
  names?: Named;
  /** An Operator, who may write the rest of the item, may not write this. */
  forAdministrator?: true;
  /** For a list whose absence differs from an empty one: what the absence means. */
  unset?: string;
}

export const sandboxes = { own: 'Only what is listed here', host: 'The whole machine' };

/** Null is a list that is absent. */
export type Entry = string | boolean | null;
export type Changes = Record<string, Entry>;

type JsonObject = Record<string, unknown>;

const isJsonObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

export function valueAt(item: JsonObject | undefined, path: string): unknown {
  return path
    .split('.')
    .reduce<unknown>((value, name) => (isJsonObject(value) ? value[name] : undefined), item);
}

const scriptLine = (entry: unknown): string =>
  isJsonObject(entry) ? `${entry.name} ${entry.sha256}` : String(entry);

export function pinnedLine(line: string): { name: string; pin?: string } {
  const [, name = line, pin] = /^(.*\S)\s+([\da-f]{64})$/i.exec(line) ?? [];
  return { name, pin };
}

function scriptEntry(line: string): unknown {
  const { name, pin } = pinnedLine(line);
  return pin ? { name, sha256: pin } : line;
}

export function entryOf(item: Item | undefined, { path, type, initial, unset }: FieldSpec): Entry {
  const value = valueAt(item, path) ?? initial;
  if (type === 'sandbox') return value === 'host' ? sandboxes.host : value ? sandboxes.own : '';
  if (type === 'check') return value === true;
  if (type === 'lines' || type === 'scripts')
    return value === undefined && unset ? null : [value ?? []].flat().map(scriptLine).join('\n');
  // A textarea knows only one kind of line end.
  return type === 'code' ? valueText(value).replace(/\r\n?/g, '\n') : valueText(value);
}

/** Undefined leaves the field out. Text that is not a number is sent as it is, so that the gateway reports the error. */
function storedValue(entry: Entry, { type }: FieldSpec, before: unknown): unknown {
  if (type === 'sandbox' && entry)
    return entry === sandboxes.host ? 'host' : { read: [], write: [], network: false };
  if (typeof entry !== 'string') return entry ?? undefined;
  if (type === 'lines') return linesOf(entry);
  if (type === 'scripts') return linesOf(entry).map(scriptEntry);
  if (type === 'code')
    return (String(before).includes('\r\n') ? entry.replaceAll('\n', '\r\n') : entry) || undefined;
  const text = type === 'secret' ? entry : entry.trim();
  return type === 'number' && /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text || undefined;
}

function put(object: JsonObject, [name = '', ...rest]: string[], value: unknown): JsonObject {
  const inner = rest.length > 0 && put(isJsonObject(object[name]) ? object[name] : {}, rest, value);
  const next = inner ? (Object.keys(inner).length > 0 ? inner : undefined) : value;
  const { [name]: _old, ...others } = object;
  return next === undefined ? others : { ...object, [name]: next };
}

export function shownEntry(item: Item | undefined, changes: Changes, field: FieldSpec): Entry {
  const changed = changes[field.path];
  return changed === undefined ? entryOf(item, field) : changed;
}

/** The parts of a sandbox mean something only in one of the item's own. */
export function isHidden(
  { path }: FieldSpec,
  fields: FieldSpec[],
  item: Item | undefined,
  changes: Changes,
): boolean {
  return (
    path.startsWith('sandbox.') &&
    fields.some((field) => field.type === 'sandbox' && shownEntry(item, changes, field) !== sandboxes.own)
  );
}

/** Only what was changed is written, so the rest of the item stays exactly as it is. */
export function withChanges(item: Item, changes: Changes, fields: FieldSpec[]): Item {
  return fields.reduce<JsonObject>((result, field) => {
    const entry = changes[field.path];
    if (entry === undefined || entry === entryOf(item, field) || isHidden(field, fields, item, changes))
      return result;
    return put(result, field.path.split('.'), storedValue(entry, field, valueAt(item, field.path)));
  }, item) as Item;
}
