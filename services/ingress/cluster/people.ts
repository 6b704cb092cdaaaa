import { type AppTokenItem, isNameOf, nameId, principalId } from '../../../contracts/index.ts';
import {
  finderOver,
  findItem,
  type ItemSnapshot,
  type StoreKey,
  storeId,
} from '../../../libs/access/item-store/index.ts';
import { ownerOf, RoleDirectory } from '../../../libs/access/roles/index.ts';
import type { People } from '../calls/backend.ts';

/** Looks up roles, identities and app tokens in one snapshot of the items. */
export function peopleIn(snapshot: ItemSnapshot, storeKey: StoreKey): People {
  const items = finderOver(snapshot);
  const byGranter = new Map<string, AppTokenItem[]>();
  for (const token of items.all('AppToken')) {
    const id = nameId(token.granter);
    if (!byGranter.get(id)?.push(token)) byGranter.set(id, [token]);
  }
  const identity = (name: string) => snapshot.get(storeId('Identity', name));
  return {
    directory: new RoleDirectory(items),
    appToken: (id) => findItem(snapshot, 'AppToken', id),
    tokensOf: (granter) =>
      byGranter.get(nameId(granter))?.filter((token) => isNameOf(granter, token.granter)) ?? [],
    idOf(user) {
      if (user.issuer !== undefined) return principalId(user);
      const stored = identity(user.name);
      return stored && ownerOf(stored);
    },
    identityVersion: (name) => `${identity(name)?.digest} ${identity(name)?.sealedSecret}`,
    async passwordHash(name) {
      const sealed = identity(name)?.sealedSecret;
      return sealed && storeKey.unseal(sealed);
    },
  };
}
