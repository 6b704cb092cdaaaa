import { randomUUID } from 'node:crypto';
import type { Item, Principal, Settings, StoredItem } from '../../../contracts/index.ts';

export type UserName = Pick<Principal, 'issuer' | 'name' | 'exactName'>;

const subjectPrefix = 'subject:';

/** The same for every spelling of a name at one issuer. */
export function nameId({ issuer, name }: UserName): string {
  return `user:${JSON.stringify([issuer ?? '', name.toLowerCase()])}`;
}

/** The caller id of a user who has an issuer. A local one has that of their item. */
export function principalId(user: UserName): string {
  return user.exactName ? subjectPrefix + JSON.stringify([user.issuer, user.name]) : nameId(user);
}

/** Whether a name that was written or stored is this user's. */
export function isNameOf(user: UserName, { name, issuer }: UserName): boolean {
  return principalId({ name, issuer, exactName: user.exactName }) === principalId(user);
}

/** Says whether the name's letter case counts, by the provider's settings as they are now. */
export function withNameRule(user: Principal, providers: Settings['identityProviders'] = []): Principal {
  const provider = providers.find(({ issuer }) => issuer === user.issuer);
  return provider ? { ...user, exactName: provider.nameClaim === 'sub' } : user;
}

/** Release 0.1.0 filed all spellings of a subject under one id. `user` tells this one's records from the others. */
export function formerOwnerOf(callerId: string): { id: string; user: string } | undefined {
  if (!callerId.startsWith(subjectPrefix)) return undefined;
  const [issuer, name]: [string, string] = JSON.parse(callerId.slice(subjectPrefix.length));
  return { id: nameId({ issuer, name }), user: name };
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
