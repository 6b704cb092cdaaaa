import { contract, type StoreLock } from '../../../contracts/index.ts';
import { type ItemStore, noteKeys } from './item-store.ts';

const locks = contract<StoreLock>('StoreLock');
/** Measured by whoever waits, so the machines' clocks do not matter. */
const lapsesAfterMs = 5000;
const renewEveryMs = 1000;

/** No turn could be had, so nothing was written. */
export class StoreBusy extends Error {}

export function isLockFree({ notes }: ItemStore): boolean {
  const lock = notes.get(noteKeys.lock);
  return !lock || !locks.parse(lock.json).held || performance.now() - lock.seenAt > lapsesAfterMs;
}

/** One replica's sole right to write items. */
export class HeldLock {
  private revision: Promise<number | undefined>;
  private readonly renewal = setInterval(() => void this.write(true), renewEveryMs).unref();

  private constructor(
    private readonly store: ItemStore,
    revision: number,
  ) {
    this.revision = Promise.resolve(revision);
  }

  /** Once it resolves, the copy has all that earlier holders wrote. */
  static async take(store: ItemStore, deadline: number): Promise<HeldLock> {
    let lostTo = -1;
    const seen = (): number => store.notes.get(noteKeys.lock)?.revision ?? 0;
    while (await store.until(() => seen() !== lostTo && isLockFree(store), deadline)) {
      lostTo = seen();
      const revision = await store.map.replace(
        noteKeys.lock,
        { v: 1, held: true } satisfies StoreLock,
        lostTo,
      );
      if (revision === undefined) continue;
      const lock = new HeldLock(store, revision);
      if (await store.reach(revision, deadline)) return lock;
      await lock.release();
      break;
    }
    throw new StoreBusy('The item store is busy or out of reach.');
  }

  /** Throws if another replica has taken over, as it may from one that stalled. */
  async confirm(): Promise<void> {
    if ((await this.write(true)) === undefined) throw new Error('The lock on the item store was lost.');
  }

  async release(): Promise<void> {
    clearInterval(this.renewal);
    await this.write(false);
  }

  private write(held: boolean): Promise<number | undefined> {
    const lock: StoreLock = { v: 1, held };
    // A failure counts as a lost lock. The connection has logged its cause.
    this.revision = this.revision.then((revision) =>
      revision === undefined
        ? undefined
        : this.store.map.replace(noteKeys.lock, lock, revision).catch(() => undefined),
    );
    return this.revision;
  }
}
