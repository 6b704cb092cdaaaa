import { isDeepStrictEqual } from 'node:util';
import {
  type AppTokenItem,
  isNameOf,
  nameId,
  type Principal,
  type StoredItem,
  type UserName,
} from '../../../contracts/index.ts';
import type { ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import type { Change } from './changes.ts';
import type { Sealer } from './sealer.ts';

export type StoredToken = StoredItem & { item: AppTokenItem };

export const isLive = ({ item }: StoredToken): boolean => Date.parse(item.expires) > Date.now();

/** Those of one user, or of all. */
export function tokensIn(items: ItemSnapshot, user?: UserName): StoredToken[] {
  const tokens = [...items.values()].filter(
    (stored): stored is StoredToken => stored.item.kind === 'AppToken',
  );
  return user ? tokens.filter(({ item }) => isNameOf(user, item.granter)) : tokens;
}

export function expiredTokens(items: ItemSnapshot): Change[] {
  return tokensIn(items).flatMap((before) => (isLive(before) ? [] : { before, reason: 'expired' }));
}

function regranted(before: StoredToken, granter: Principal, reason: string, sealer: Sealer): Change {
  return { before, after: sealer.stored({ item: { ...before.item, granter } }), reason };
}

export function tokensWithOldClaims(items: ItemSnapshot, granter: Principal, sealer: Sealer): Change[] {
  return tokensIn(items, granter)
    .filter(({ item }) => !isDeepStrictEqual(item.granter.claims, granter.claims))
    .map((before) => regranted(before, granter, 'claimsChanged', sealer));
}

/** Revokes the tokens of those whom the identities name. */
export function tokensEndingWith(items: ItemSnapshot, identities: UserName[]): Change[] {
  if (identities.length === 0) return [];
  const byName = new Map(identities.map((identity) => [nameId(identity), identity]));
  return tokensIn(items).flatMap((before) => {
    const identity = byName.get(nameId(before.item.granter));
    return identity && isNameOf(before.item.granter, identity) ? { before, reason: 'granterRemoved' } : [];
  });
}

/**
 * What a change to an identity does to its tokens. They follow the rename of a local identity, but not of one at an
 * issuer, where another name is another person. A new local identity inherits none from an earlier one of its name.
 */
export function tokensFollowing(items: ItemSnapshot, { before, after }: Change, sealer: Sealer): Change[] {
  const [old, fresh] = [before, after].map((stored) =>
    stored?.item.kind === 'Identity' ? stored.item : undefined,
  );
  if (old && fresh && nameId(old) === nameId(fresh)) return [];
  const local = fresh?.issuer === undefined ? fresh : undefined;
  const orphans = tokensEndingWith(items, local ? [local] : []);
  if (!old) return orphans;
  if (!local || old.issuer !== undefined) return [...orphans, ...tokensEndingWith(items, [old])];
  const carried = tokensIn(items, old).map((token) =>
    regranted(token, { ...token.item.granter, name: local.name }, 'granterRenamed', sealer),
  );
  return [...orphans, ...carried];
}
