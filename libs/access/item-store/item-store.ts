import {
  contract,
  type HeldItem,
  type ItemCommit,
  type ItemFinder,
  type ItemKind,
  type ItemOf,
  type StoredItem,
} from '../../../contracts/index.ts';
import { buckets, type Connection, SharedMap } from '../../bus/index.ts';
import { heldPrefix, Slots, storeId } from './store-ids.ts';

const storedItems = contract<StoredItem>('StoredItem');
const heldItems = contract<HeldItem>('HeldItem');
const commits = contract<ItemCommit>('ItemCommit');

/** Written after each set of changes. Readers take up the whole set then, never half of it. */
export const commitKey = 'commit';

const notePrefix = 'writer.';
export const noteKeys = {
  lock: `${notePrefix}lock`,
  intent: `${notePrefix}intent`,
  staged: (index: number): string => `${notePrefix}staged.${index}`,
};

/** The items at one moment, by store id. */
export type ItemSnapshot = ReadonlyMap<string, StoredItem>;

/** The item of that kind and name, whatever its letter case. An identity is the local one unless `issuer` is given. */
export function findItem<Kind extends ItemKind>(
  snapshot: ItemSnapshot,
  kind: Kind,
  name: string,
  issuer?: string,
): ItemOf<Kind> | undefined {
  return snapshot.get(storeId(kind, name, issuer))?.item as ItemOf<Kind> | undefined;
}

/** The items of one kind and name. Only identities can be several, one for each issuer. */
export function namesakesIn(snapshot: ItemSnapshot, kind: ItemKind, name: string): StoredItem[] {
  if (kind !== 'Identity') return [snapshot.get(storeId(kind, name)) ?? []].flat();
  const folded = name.toLowerCase();
  return [...snapshot.values()].filter(
    ({ item }) => item.kind === kind && item.name.toLowerCase() === folded,
  );
}

/** Lets code that knows nothing of the store look up the items of a snapshot. */
export function finderOver(snapshot: ItemSnapshot): ItemFinder {
  return {
    find: (kind, name, issuer) => findItem(snapshot, kind, name, issuer),
    all: <Kind extends ItemKind>(kind: Kind): ItemOf<Kind>[] =>
      [...snapshot.values()].flatMap(({ item }) => (item.kind === kind ? [item as ItemOf<Kind>] : [])),
  };
}

/** This replica's live copy of the cluster's items. */
export class ItemStore {
  /** Undefined while the copy may be out of date. */
  snapshot: ItemSnapshot | undefined;
  /** What the store holds, with changes that are not committed yet. For the writer. */
  readonly latest = new Map<string, StoredItem>();
  /** The keys and identities that are out of use while their files have errors. */
  readonly held = new Map<string, StoredItem>();
  readonly slots = new Slots();
  /** The writers' lock and their half-made changes, as JSON. */
  readonly notes = new Map<string, { json: string; revision: number; seenAt: number }>();
  lastCommit: ItemCommit | undefined;
  /** No item was written after the last commit. */
  committed = false;
  caughtUp = false;
  /** Of the last entry that this copy has seen. */
  revision = 0;
  private takenUp: unknown;
  private readonly waiting = new Set<() => void>();

  private constructor(readonly map: SharedMap) {}

  /** Files outside the items folder that items were read from. */
  get privateFiles(): string[] {
    return this.lastCommit?.privateFiles ?? [];
  }

  /** If `onChange` returns a promise, `reach` waits for that too. */
  static async open(
    connection: Connection,
    onChange: (snapshot: ItemSnapshot | undefined) => unknown = () => undefined,
  ): Promise<ItemStore> {
    const store = new ItemStore(await SharedMap.open(connection, buckets.items));
    const publish = (): void => {
      store.snapshot = store.caughtUp && store.committed ? new Map(store.latest) : undefined;
      store.takenUp = onChange(store.snapshot);
    };
    await store.map.follow({
      reset(): void {
        for (const known of [store.latest, store.held, store.slots, store.notes]) known.clear();
        Object.assign(store, { caughtUp: false, committed: false, lastCommit: undefined, revision: 0 });
        publish();
      },
      entry(key: string, json: string | undefined, revision: number): void {
        try {
          store.take(key, json, revision);
        } catch (err) {
          connection.log.error({ err, key }, 'a stored item cannot be read; whoever depends on it is denied');
        }
        if (key === commitKey) publish();
        for (const wake of store.waiting) wake();
      },
      caughtUp(): void {
        store.caughtUp = true;
        publish();
      },
    });
    return store;
  }

  /** Waits until this copy has that revision. False if the deadline comes first. */
  async reach(revision: number, deadline: number): Promise<boolean> {
    if (!(await this.until(() => this.revision >= revision, deadline))) return false;
    // A listener may drop its work on one snapshot for the next.
    for (let awaited: unknown; awaited !== this.takenUp; await awaited) awaited = this.takenUp;
    return true;
  }

  async until(isMet: () => boolean, deadline: number): Promise<boolean> {
    while (!(this.caughtUp && isMet())) {
      if (Date.now() > deadline) return false;
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.waiting.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, 100);
        this.waiting.add(wake);
      });
    }
    return true;
  }

  private take(key: string, json: string | undefined, revision: number): void {
    this.revision = revision;
    if (key.startsWith(notePrefix)) {
      if (json) this.notes.set(key, { json, revision, seenAt: performance.now() });
      else this.notes.delete(key);
      return;
    }
    this.committed = key === commitKey;
    if (this.committed) {
      this.notes.delete(noteKeys.intent);
      if (json) this.lastCommit = commits.parse(json);
    } else if (key.startsWith(heldPrefix)) {
      this.held.delete(key.slice(heldPrefix.length));
      if (json) this.held.set(key.slice(heldPrefix.length), heldItems.parse(json).held);
    } else {
      this.latest.delete(this.slots.vacate(key) ?? '');
      const stored = json && storedItems.parse(json);
      if (stored) this.latest.set(this.slots.fill(key, stored), stored);
    }
  }
}
