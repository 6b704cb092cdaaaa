import { basename } from 'node:path';
import type { HeldItem, Item, StoredItem, UserName } from '../../../contracts/index.ts';
import { type Entries, heldPrefix, type ItemSnapshot, keyOf } from '../../../libs/access/item-store/index.ts';
import { isOwner, newOwner, ownerOf } from '../../../libs/access/roles/index.ts';
import type { Change } from './changes.ts';
import { tokensEndingWith } from './granted-tokens.ts';
import type { Sealer } from './sealer.ts';

/** The store, before the files' changes. */
export interface Earlier {
  items: ItemSnapshot;
  held: ItemSnapshot;
}

export const isCaller = ({ kind }: Item): boolean => kind === 'ApiKey' || kind === 'Identity';

const accessKeyIdOf = ({ item }: StoredItem): string | undefined =>
  item.kind === 'ApiKey' ? item.accessKeyId : undefined;

/** By its name alone, since replicas and restored gateways may have the folder in other places. */
const fileOf = ({ source }: StoredItem): string | undefined => source && basename(source.file);

/**
 * For each of a file's keys and local identities that arrives or changes, the earlier one that it continues.
 * Files have no rename and no delete, so the likeness decides, and nothing is continued twice.
 */
async function predecessorsOf(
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
    const before = earlier.get(keyOf(after));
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
    const before = earlier.get(keyOf(after));
    return (
      before && fileOf(before) === fileOf(after) && accessKeyIdOf(before) === accessKeyIdOf(after) && before
    );
  });
  return found;
}

/**
 * Says whose the files' keys and identities are. Returns the changes with their owners and with the end of
 * the tokens that lose theirs, and the entries that hold an item for as long as it `mayReturn`.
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
    if (before && isCaller(before.item)) earlier.set(keyOf(before), before);
    if (after && isCaller(after.item)) arriving.push(after);
  }
  const predecessors = await predecessorsOf(arriving, earlier, sealer);
  const continued = new Set(predecessors.values());
  const arrived = new Set(arriving.map(keyOf));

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
    const before = predecessors.get(after);
    if (!before && after.item.kind === 'Identity') ended.push(after.item);
    return { ...change, after: { ...after, owner: before ? ownerOf(before) : newOwner(after.item) } };
  });
  return { changes: [...owned, ...tokensEndingWith(items, ended)], holds };
}
