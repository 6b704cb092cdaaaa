import type { ApiKeyItem } from '../../../contracts/index.ts';
import { Secret } from './secret.ts';

/** With the `owner` that the store has for it. */
export type OwnedKey = ApiKeyItem & { owner?: string };

/** A key under one of its secrets. Times are Unix milliseconds. */
export interface Key {
  item: OwnedKey;
  secret: Secret;
  expiresAt: number;
  secretExpiresAt: number;
}

/** The API keys, arranged so that the signer of a token can be found. */
export interface KeyIndex {
  /** Each key's present secret comes before its previous one. */
  byId: Map<string, Key[]>;
  bySecret: Map<string, Key[]>;
}

const indexes = new WeakMap<readonly ApiKeyItem[], KeyIndex>();
const keysByItem = new WeakMap<ApiKeyItem, Key[]>();

/** Indexes each array of items once. */
export function indexKeys(items: readonly ApiKeyItem[]): KeyIndex {
  const known = indexes.get(items);
  if (known) return known;

  const keyIndex: KeyIndex = { byId: new Map(), bySecret: new Map() };
  for (const item of items) {
    const keys = keysByItem.get(item) ?? keysOf(item);
    keysByItem.set(item, keys);
    for (const key of keys) {
      add(keyIndex.bySecret, key.secret.text, key);
      if (item.accessKeyId) add(keyIndex.byId, item.accessKeyId, key);
    }
  }
  indexes.set(items, keyIndex);
  return keyIndex;
}

function add(index: Map<string, Key[]>, name: string, key: Key): void {
  if (!index.get(name)?.push(key)) index.set(name, [key]);
}

function keysOf(item: ApiKeyItem): Key[] {
  const { sharedSecret, previousSharedSecret: previous, expires, previousSecretExpires = '' } = item;
  if (!sharedSecret) return [];
  const never = Number.POSITIVE_INFINITY;
  const expiresAt = expires === undefined ? never : Date.parse(expires);
  const key = { item, secret: new Secret(sharedSecret), expiresAt, secretExpiresAt: never };
  if (!previous || previous === sharedSecret) return [key];
  return [key, { ...key, secret: new Secret(previous), secretExpiresAt: Date.parse(previousSecretExpires) }];
}

export function whyUnusable(
  key: Key,
  now: number,
): 'previousSecretExpired' | 'keyDisabled' | 'keyExpired' | undefined {
  // Written so that an unreadable date, which is NaN, counts as past.
  if (!(now < key.secretExpiresAt)) return 'previousSecretExpired';
  if (!key.item.enabled) return 'keyDisabled';
  return now < key.expiresAt ? undefined : 'keyExpired';
}
