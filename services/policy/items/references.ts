import { type Item, type ItemKind, itemKinds, type ScriptEntry } from '../../../contracts/index.ts';
import { entryName } from '../../../libs/access/grant/index.ts';
import { itemKey } from '../../../libs/access/items/index.ts';

export const isSameName = (one: string, other: string): boolean => itemKey('', one) === itemKey('', other);

function fieldsNaming(item: Item, kind: ItemKind): string[] {
  return Object.entries(itemKinds[item.kind].references).flatMap(([field, named]) =>
    named === kind && Reflect.get(item, field) !== undefined ? field : [],
  );
}

/** The names of that kind which the item refers to. */
export function namesIn(item: Item, kind: ItemKind): string[] {
  return fieldsNaming(item, kind)
    .flatMap((field) => Reflect.get(item, field))
    .map(entryName);
}

export function refersTo(item: Item, kind: ItemKind, name: string): boolean {
  return namesIn(item, kind).some((named) => isSameName(named, name));
}

/** The item, with each of its references to the renamed one changed. A pin stays. */
export function withNewName(item: Item, { kind, name }: Item, newName: string): Item {
  const rename = (entry: ScriptEntry): ScriptEntry => {
    if (!isSameName(entryName(entry), name)) return entry;
    return typeof entry === 'string' ? newName : { ...entry, name: newName };
  };
  const changed = fieldsNaming(item, kind).map((field) => {
    const named: string | ScriptEntry[] = Reflect.get(item, field);
    return [field, Array.isArray(named) ? named.map(rename) : rename(named)];
  });
  return { ...item, ...Object.fromEntries(changed) };
}
