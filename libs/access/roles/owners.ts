import { randomUUID } from 'node:crypto';
import {
  type Item,
  nameId,
  type Principal,
  type Settings,
  type StoredItem,
} from '../../../contracts/index.ts';

/** Says whether the name's letter case counts, by the provider's settings as they are now. */
export function withNameRule(user: Principal, providers: Settings['identityProviders'] = []): Principal {
  const provider = providers.find(({ issuer }) => issuer === user.issuer);
  return provider ? { ...user, exactName: provider.nameClaim === 'sub' } : user;
}

/** Whether the item itself owns what its caller leaves behind. */
export function isOwner(item: Item): boolean {
  return item.kind === 'ApiKey' || (item.kind === 'Identity' && item.issuer === undefined);
}

/** The caller id of such an item. One that release 0.1.0 stored keeps the id that its name gave it. */
export function ownerOf({ item: { kind, name }, owner }: Pick<StoredItem, 'item' | 'owner'>): string {
  return owner ?? (kind === 'ApiKey' ? `key:${name.toLowerCase()}` : nameId({ name }));
}

/** The name is only for those who read the id. */
export function newOwner({ kind, name }: Item): string {
  return `${kind === 'ApiKey' ? 'key' : 'identity'}:${name}#${randomUUID()}`;
}
