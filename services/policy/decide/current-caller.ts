import type { Caller, StoredItem } from '../../../contracts/index.ts';
import { type ItemSnapshot, storeId } from '../../../libs/access/item-store/index.ts';
import { isOwner, ownerOf } from '../../../libs/access/roles/index.ts';

/** A caller of some time ago, under the name that their key or local identity has now. Undefined when that item is gone. */
export function currentCaller(caller: Caller, items: ItemSnapshot): Caller | undefined {
  if (caller.kind !== 'apiKey' && caller.kind !== 'password') return caller;
  const [kind, field] =
    caller.kind === 'apiKey' ? (['ApiKey', 'apiKey'] as const) : (['Identity', 'user'] as const);
  const isTheirs = (stored: StoredItem | undefined): boolean =>
    stored !== undefined && isOwner(stored.item) && ownerOf(stored) === caller.id;
  if (isTheirs(items.get(storeId(kind, caller[field] ?? '')))) return caller;
  const renamed = [...items.values()].find(isTheirs);
  return renamed && { ...caller, [field]: renamed.item.name };
}
