import { type Denied, type Grant, secretDenial } from '../../../libs/access/grant/index.ts';
import type { ItemSnapshot, StoreKey } from '../../../libs/access/item-store/index.ts';
import { openSecret } from '../parts/index.ts';

/** A grant belongs to one snapshot, so its answer lasts. */
const known = new WeakMap<Grant, Promise<Denied | undefined>>();

async function findUnreadable(grant: Grant, items: ItemSnapshot, key: StoreKey): Promise<Denied | undefined> {
  for (const secret of grant.secretRules ?? [])
    if (!(await openSecret(items, key, secret))) return secretDenial('secretUnreadable', secret.name);
  return undefined;
}

/** A secret with no value, or one sealed under another storeKey, denies a run before it starts. */
export function denyUnreadableSecret(
  grant: Grant,
  items: ItemSnapshot,
  key: StoreKey,
): Promise<Denied | undefined> {
  const denial = known.get(grant) ?? findUnreadable(grant, items, key);
  known.set(grant, denial);
  return denial;
}
