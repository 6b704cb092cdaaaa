import type { GrantedSecret, StoredItem } from '../../../contracts/index.ts';
import { grantedSecret } from '../../../libs/access/grant/index.ts';
import { type ItemSnapshot, type StoreKey, storeId } from '../../../libs/access/item-store/index.ts';

export interface OpenedSecret extends GrantedSecret {
  value: string;
  userName?: string;
}

/** Every run asks, and opening takes turns on the thread pool. A changed item is a new object. */
const values = new WeakMap<StoredItem, Promise<string | undefined>>();

const reach = ({ onlyTo, header }: GrantedSecret): string => JSON.stringify([onlyTo, header]);

/**
 * The value that a granted secret has now. Undefined if it is gone or cannot be opened, and if its onlyTo or header
 * has changed since the grant, so that a new value never goes where only the old one might.
 */
export async function openSecret(
  items: ItemSnapshot,
  storeKey: StoreKey,
  granted: GrantedSecret,
): Promise<OpenedSecret | undefined> {
  const stored = items.get(storeId('Secret', granted.name));
  if (!stored) return undefined;
  const { item, sealedSecret } = stored;
  if (item.kind !== 'Secret' || !sealedSecret || reach(item) !== reach(granted)) return undefined;
  const opening = values.get(stored) ?? storeKey.unseal(sealedSecret).catch(() => undefined);
  values.set(stored, opening);
  const value = await opening;
  return value === undefined ? undefined : { ...grantedSecret(item), userName: item.userName, value };
}
