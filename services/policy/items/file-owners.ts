import { basename } from 'node:path';
import type { HeldItem, Item, StoredItem, UserName } from '../../../contracts/index.ts';
import {
  type Entries,
  heldPrefix,
  type ItemSnapshot,
  storeIdOf,
} from '../../../libs/access/item-store/index.ts';
import { isOwner, newOwner, ownerOf } from '../../../libs/access/roles/index.ts';
import type { Change } from './changes.ts';
import { tokensEndingWith } from './granted-tokens.ts';
import type { Sealer } from './sealer.ts';

/** The store, before the files' changes. */
export interface Earlier {
  items: ItemSnapshot;
  held: ItemSnapshot;
}

export const isKeyOrIdentity = ({ kind }: Item): boolean => kind === 'ApiKey' || kind === 'Identity';

const accessKeyIdOf = ({ item }: StoredItem): string | undefined =>
  item.kind === 'ApiKey' ? item.accessKeyId : undefined;

/** By its name alone, since replicas and restored gateways may have the folder in other places. */
const fileOf = ({ source }: StoredItem): string | undefined => source && basename(source.file);

/**
 * For each of a file's keys and local identities that arrives or changes, the earlier one that it continues.
 * A file cannot say that an item was renamed, so names and secrets are compared. No earlier item is matched twice.
 */
async function earlierVersionsOf(
  arriving: StoredItem[],
  earlier: ReadonlyMap<string, StoredItem>,
  sealer: Sealer,
): Promise<Map<StoredItem, StoredItem>> {
  const found = new Map<StoredItem, StoredItem>();
  const free = new Set(earlier.values());
  const match = (choose: (after: StoredItem) => StoredItem | false | undefined): void => {
    for (const after of arriving) {
      const before = !found.has(after) && choose(after);
      if (before && free.delete(before)) found.set(after, before);
    }
  };

  // The same name and secret. A secret that stays the same keeps its sealed text.
  match((after) => {
    const before = earlier.get(storeIdOf(after));
    return before?.sealedSecret === after.sealedSecret && before;
  });

  // A renamed key has the same credentials. Two people may well have one password.
  const marks = new Map<StoredItem, string>();
  const unmatched = arriving.filter((after) => !found.has(after));
  for (const stored of free.size > 0 && unmatched.length > 0 ? [...free, ...unmatched] : []) {
    const secret = stored.item.kind === 'ApiKey' && (await sealer.secretMarkOf(stored));
    if (secret) marks.set(stored, JSON.stringify([accessKeyIdOf(stored), secret]));
  }
  const byMark = new Map([...free].map((before) => [marks.get(before), before]));
  match((after) => marks.has(after) && byMark.get(marks.get(after)));

  // A new secret is an edit only if the item stays where it is, and a key keeps its id.
  match((after) => {
    const before = earlier.get(storeIdOf(after));
    return (
      before && fileOf(before) === fileOf(after) && accessKeyIdOf(before) === accessKeyIdOf(after) && before
    );
  });
  return found;
}

/**
 * Decides which of the files' keys and identities keep their owner id, and with it their jobs and sessions.
 * Returns the changes with owner ids, the removal of tokens whose granter is gone, and the entries that keep a
 * missing item aside while it `mayReturn`.
 */
export async function settleOwners(
  changes: Change[],
  { items, held }: Earlier,
  mayReturn: (stored: StoredItem) => boolean,
  sealer: Sealer,
): Promise<{ changes: Change[]; holds: Entries }> {
  // The API has given the name of the others to a new item.
  const earlier = new Map([...held].filter(([key]) => !items.has(key)));
  const arriving: StoredItem[] = [];
  for (const { before, after } of changes) {
    if (after && !after.source) continue;
    if (before && isKeyOrIdentity(before.item)) earlier.set(storeIdOf(before), before);
    if (after && isKeyOrIdentity(after.item)) arriving.push(after);
  }
  const earlierVersions = await earlierVersionsOf(arriving, earlier, sealer);
  const continued = new Set(earlierVersions.values());
  const arrived = new Set(arriving.map(storeIdOf));

  const holds = new Map<string, HeldItem | undefined>(
    [...held.keys()].map((key) => [heldPrefix + key, undefined]),
  );
  const ended: UserName[] = [];
  for (const [key, stored] of earlier) {
    if (arrived.has(key) || continued.has(stored)) continue;
    if (!mayReturn(stored)) {
      if (stored.item.kind === 'Identity') ended.push(stored.item);
    } else if (held.get(key) === stored) holds.delete(heldPrefix + key);
    else holds.set(heldPrefix + key, { v: 1, held: stored });
  }

  const owned = changes.map((change): Change => {
    const { after } = change;
    if (!after?.source || !isOwner(after.item)) return change;
    const before = earlierVersions.get(after);
    if (!before && after.item.kind === 'Identity') ended.push(after.item);
    return { ...change, after: { ...after, owner: before ? ownerOf(before) : newOwner(after.item) } };
  });
  return { changes: [...owned, ...tokensEndingWith(items, ended)], holds };
}
