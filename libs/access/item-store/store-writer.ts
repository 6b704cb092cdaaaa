import { contract, type ItemCommit, type StagedChange, type StoreIntent } from '../../../contracts/index.ts';
import { commitKey, type ItemSnapshot, type ItemStore, noteKeys } from './item-store.ts';
import type { Entries } from './store-ids.ts';
import { HeldLock, isLockFree, StoreBusy } from './store-lock.ts';

const intents = contract<StoreIntent>('StoreIntent');
const stagedChanges = contract<StagedChange>('StagedChange');
const batchSize = 64;
const ownCopyWaitMs = 5000;

/** One replica's turn to change the items. While it lasts, nobody else writes. */
export interface Turn {
  items: ItemSnapshot;
  /** Makes all of the changes or none, and resolves to the revision that has them. */
  commit(entries: Entries, notes?: Partial<ItemCommit>): Promise<number>;
}

/** Changes the items, all of a set or none. Only policy may write, and its replicas take turns. */
export class StoreWriter {
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: ItemStore) {}

  /** A writer stopped halfway. Any turn finishes its work. */
  get isAbandoned(): boolean {
    return this.store.caughtUp && this.isUnfinished() && isLockFree(this.store);
  }

  inTurn<T>(deadline: number, work: (turn: Turn) => Promise<T>): Promise<T> {
    const done = this.queue.then(() => this.takeTurn(deadline, work));
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async takeTurn<T>(deadline: number, work: (turn: Turn) => Promise<T>): Promise<T> {
    const { store } = this;
    if (Date.now() > deadline) throw new StoreBusy('The item store is busy.');
    const lock = await HeldLock.take(store, deadline);
    try {
      if (this.isUnfinished()) await this.finish(lock);
      if (!store.caughtUp) throw new StoreBusy('The item store is out of reach.');
      const last: ItemCommit = store.lastCommit ?? { v: 1, privateFiles: [] };
      return await work({
        items: store.snapshot ?? new Map(store.latest),
        commit: (entries, notes) => this.commit(lock, store.slots.place(entries), { ...last, ...notes }),
      });
    } finally {
      await lock.release();
    }
  }

  private isUnfinished(): boolean {
    const { notes, lastCommit, committed } = this.store;
    return notes.has(noteKeys.intent) || (lastCommit !== undefined && !committed);
  }

  private async finish(lock: HeldLock): Promise<void> {
    const { notes, lastCommit } = this.store;
    const noted = notes.get(noteKeys.intent);
    const intent = noted && intents.parse(noted.json);
    const staged = Array.from({ length: intent?.count ?? 0 }, (_, index) =>
      stagedChanges.parse(notes.get(noteKeys.staged(index))?.json ?? '{}'),
    );
    const commit = intent?.commit ?? lastCommit;
    if (commit) await this.publish(lock, new Map(staged.map(({ key, stored }) => [key, stored])), commit);
  }

  private async commit(lock: HeldLock, entries: Entries, commit: ItemCommit): Promise<number> {
    // The bucket has no transactions. Before the first commit, there is no state to leave half changed.
    if (entries.size > 1 && this.store.lastCommit) {
      const staged = [...entries].map(([key, stored], index): [string, StagedChange] => [
        noteKeys.staged(index),
        { v: 1, key, stored },
      ]);
      await this.write(lock, staged);
      await this.write(lock, [
        [noteKeys.intent, { v: 1, count: entries.size, commit } satisfies StoreIntent],
      ]);
    }
    return this.publish(lock, entries, commit);
  }

  private async publish(lock: HeldLock, entries: Entries, commit: ItemCommit): Promise<number> {
    const { store } = this;
    await this.write(lock, [...entries]);
    await lock.confirm();
    const revision = await store.map.put(commitKey, commit);
    if (!(await store.reach(revision, Date.now() + ownCopyWaitMs)))
      throw new Error('The commit did not come round.');
    const leftOver = [...store.notes.keys()].filter((key) => key !== noteKeys.lock);
    // They do no harm, and the next commit tries again.
    await this.write(
      lock,
      leftOver.map((key) => [key, undefined]),
    ).catch(() => undefined);
    return revision;
  }

  private async write(lock: HeldLock, entries: [string, object | undefined][]): Promise<void> {
    const { map } = this.store;
    for (let at = 0; at < entries.length; at += batchSize) {
      await lock.confirm();
      const batch = entries.slice(at, at + batchSize);
      await Promise.all(batch.map(([key, value]) => (value ? map.put(key, value) : map.delete(key))));
    }
  }
}
