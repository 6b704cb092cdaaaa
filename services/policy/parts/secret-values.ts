import type { GrantedSecret } from '../../../contracts/index.ts';
import { grantedSecret } from '../../../libs/access/grant/index.ts';
import { type ItemSnapshot, type StoreKey, storeId } from '../../../libs/access/item-store/index.ts';

export interface OpenedSecret extends GrantedSecret {
  value: string;
  userName?: string;
}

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
  const { item, sealedSecret } = items.get(storeId('Secret', granted.name)) ?? {};
  if (item?.kind !== 'Secret' || !sealedSecret || reach(item) !== reach(granted)) return undefined;
  const value = await storeKey.unseal(sealedSecret).catch(() => undefined);
  return value === undefined ? undefined : { ...grantedSecret(item), userName: item.userName, value };
}
