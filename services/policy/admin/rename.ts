import { type Item, isBuiltInRole, type Settings, type StoredItem } from '../../../contracts/index.ts';
import type { ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import type { Change } from '../items/changes.ts';
import { isSameName, refersTo, withNewName } from '../items/references.ts';
import { type AdminCall, fail } from './call.ts';

function settingThatNames({ kind, name }: Item, { services }: Settings): string | undefined {
  const field = kind === 'Role' ? 'roles' : kind === 'Identity' ? 'users' : undefined;
  const found =
    field &&
    Object.entries(services).find(([, service]) => service[field]?.some((named) => isSameName(named, name)));
  return found && `services.${found[0]}.${field}`;
}

/** What a rename changes in other items. */
export function carryReferences(
  call: AdminCall,
  items: ItemSnapshot,
  renamed: StoredItem,
  newName: string,
): Change[] {
  const { kind, name } = renamed.item;
  if (kind === 'Role' && (isBuiltInRole(name) || isBuiltInRole(newName)))
    fail('name-taken', 'A role cannot be renamed to or from the name of a built-in one.');
  const setting = settingThatNames(renamed.item, call.settings);
  if (setting)
    fail('item-from-file', `The setting ${setting} names '${name}', and a rename cannot change it.`);
  const holders = [...items.values()].filter(
    (stored) => stored !== renamed && refersTo(stored.item, kind, name),
  );
  return holders.map((before) => {
    const source = call.sourceOf(before);
    if (source)
      fail(
        'item-from-file',
        `The ${before.item.kind} '${before.item.name}' at ${source.file}:${source.line} names '${name}', and a rename cannot change it.`,
      );
    const item = withNewName(before.item, renamed.item, newName);
    return { before, after: call.sealer.stored({ ...before, item }), reason: 'referenceRenamed' };
  });
}
