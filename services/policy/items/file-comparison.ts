import type { Item, StoredItem } from '../../../contracts/index.ts';
import { type ItemSnapshot, type StoreKey, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { itemKey, type LoadedItem } from '../../../libs/access/items/index.ts';
import type { Change } from './changes.ts';
import { Sealer } from './sealer.ts';

/** Past this many, lines that only shifted are not written to the store. */
const maxShifted = 200;

interface Known {
  key: string;
  digest: string;
  /** The stored hash that this item's password is known to match. */
  matched?: string;
}

export interface Differences {
  changes: Change[];
  /** The same items in other places, which is not worth a record. */
  moves: Change[];
}

/** Tells how the store differs from the files. It hashes and seals only what it has not seen before. */
export class FileComparison {
  /** Where each item was at the last reading, by store id. */
  places = new Map<string, LoadedItem['source']>();
  /** By the item's JSON. */
  private known = new Map<string, Known>();
  private readonly sealer: Sealer;

  constructor(private readonly storeKey: StoreKey) {
    this.sealer = new Sealer(storeKey);
  }

  /** An item that returns from `held` keeps its sealed secret, and so its browser logins. */
  async compare(
    files: LoadedItem[],
    items: ItemSnapshot,
    held: ItemSnapshot = new Map(),
  ): Promise<Differences> {
    const known = new Map<string, Known>();
    const places: FileComparison['places'] = new Map();
    const changes: Change[] = [];
    const moves: Change[] = [];
    const shifts: Change[] = [];
    for (const { item, source } of files) {
      const json = JSON.stringify(item);
      const seen = this.known.get(json) ?? this.identify(item);
      known.set(json, seen);
      places.set(seen.key, source);
      const before = items.get(seen.key);
      const isSame = before?.source && before.digest === seen.digest;
      if (!isSame || (item.kind === 'Identity' && seen.matched !== (before.sealedSecret ?? ''))) {
        const after: StoredItem = {
          v: 1,
          ...(await this.sealer.seal(item, before ?? held.get(seen.key))),
          source,
          digest: seen.digest,
        };
        seen.matched = after.sealedSecret ?? '';
        if (!isSame || after.sealedSecret !== before.sealedSecret) {
          changes.push(
            before ? { before, after, reason: before.source ? undefined : 'replacedByFile' } : { after },
          );
          continue;
        }
      }
      // Should a file break, the store tells which overrides it held.
      if (before.source?.file !== source.file) moves.push({ before, after: { ...before, source } });
      else if (before.source.line !== source.line) shifts.push({ before, after: { ...before, source } });
    }
    Object.assign(this, { known, places });
    changes.push(...this.changesOutsideFiles(files, items));
    return { changes, moves: shifts.length > maxShifted ? moves : [...moves, ...shifts] };
  }

  /** A fast hash of a password in the store would undo the slow one. */
  private identify(item: Item): Known {
    const digested = item.kind === 'Identity' ? { ...item, password: undefined } : item;
    return { key: storeIdOf({ item }), digest: this.storeKey.digest(digested) };
  }

  /** A file's item that is gone is removed. A key of the API yields its accessKeyId to a file's. */
  private changesOutsideFiles(files: LoadedItem[], items: ItemSnapshot): Change[] {
    const idOf = (item: Item): string | undefined =>
      item.kind === 'ApiKey' && item.accessKeyId ? itemKey('accessKeyId', item.accessKeyId) : undefined;
    const ids = new Set(files.flatMap(({ item }) => idOf(item) ?? []));
    return [...items].flatMap(([key, before]): Change[] => {
      if (this.places.has(key)) return [];
      if (before.source) return [{ before }];
      if (before.item.kind !== 'ApiKey' || !ids.has(idOf(before.item) ?? '')) return [];
      const item = { ...before.item, accessKeyId: undefined, enabled: false };
      return [{ before, after: this.sealer.stored({ ...before, item }), reason: 'accessKeyIdInFile' }];
    });
  }
}
