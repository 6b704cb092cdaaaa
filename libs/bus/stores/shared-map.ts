import type { KV } from 'nats';
import { compareAndSet } from '../transport/compare-and-set.ts';
import { type Connection, decode, encode } from '../transport/connection.ts';
import { waitForStream } from '../transport/topology.ts';

const compareEveryMs = 1500;

export interface MapFollower {
  /** The copy is out of date. Every entry will be sent again, and then `caughtUp`. */
  reset(): void;
  entry(key: string, json: string | undefined, revision: number): void;
  caughtUp(): void;
}

/** A KV bucket of JSON values, of which services keep a live copy. */
export class SharedMap {
  private constructor(
    private readonly connection: Connection,
    private readonly bucket: KV,
  ) {}

  static async open(connection: Connection, name: string): Promise<SharedMap> {
    await waitForStream(connection, `KV_${name}`);
    return new SharedMap(connection, await connection.jetStream.views.kv(name, { bindOnly: true }));
  }

  /** Resolves to the entry's revision. Revisions rise across all keys. */
  put(key: string, value: unknown): Promise<number> {
    return this.bucket.put(key, encode(value));
  }

  /** Like put, but undefined unless the entry still has that revision. One that was never written has 0. */
  replace(key: string, value: unknown, revision: number): Promise<number | undefined> {
    const write = (): Promise<number> => this.bucket.put(key, encode(value), { previousSeq: revision });
    return compareAndSet(this.connection.errors, write);
  }

  delete(key: string): Promise<void> {
    return this.bucket.delete(key);
  }

  /** Resolves when the follower has caught up for the first time. Rejects if the server refuses that. */
  follow(follower: MapFollower): Promise<void> {
    return new Promise((caughtUp, refused) => {
      let hasCaughtUp = false;
      let generation = 0;
      let seen = 0;
      let stopWatch = (): void => undefined;
      const restart = (linked: boolean): void => {
        const mine = ++generation;
        stopWatch();
        seen = 0;
        follower.reset();
        if (!linked) return;
        const watch = async (): Promise<void> => {
          if (mine !== generation) return;
          // The last message may have been purged, and the watch would then never reach it.
          const { last_seq } = (await this.bucket.status()).streamInfo.state;
          const entries = await this.bucket.watch({
            initializedFn: () => {
              if (mine !== generation) return;
              seen = Math.max(seen, last_seq);
              follower.caughtUp();
              hasCaughtUp = true;
              caughtUp();
            },
          });
          if (mine === generation) stopWatch = () => entries.stop();
          else entries.stop();
          for await (const { key, operation, value, revision } of entries) {
            if (mine !== generation) continue;
            seen = Math.max(seen, revision);
            follower.entry(key, operation === 'PUT' ? decode(value) : undefined, revision);
          }
          if (mine === generation && this.connection.up) restart(true);
        };
        this.connection.retrySetup('a live copy', watch).catch((error) => {
          if (mine !== generation || !this.connection.up) return;
          if (!hasCaughtUp) return refused(error);
          this.connection.errors.note('a live copy', error);
          setTimeout(() => mine === generation && restart(this.connection.up), compareEveryMs).unref();
        });
      };
      // A watch finds out by itself that its server restarted, but only after seconds of being stale.
      this.connection.onLinkChange(restart);
      restart(true);
      if (this.connection.replicas > 1)
        this.whenStuck(
          () => seen,
          () => restart(this.connection.up),
        );
    });
  }

  /** On a cluster, the node that feeds a watch may die or hang while this replica's own link stays up. */
  private whenStuck(seen: () => number, act: () => void): void {
    let stuckAt: number | undefined;
    const compare = async (): Promise<void> => {
      const { state } = (await this.bucket.status()).streamInfo;
      const behind = state.messages > 0 && state.last_seq > seen();
      const wasStuck = behind && stuckAt === seen();
      stuckAt = behind && !wasStuck ? seen() : undefined;
      if (wasStuck) act();
    };
    const later = (): void =>
      void setTimeout(() => {
        if (!this.connection.nats.isClosed()) compare().then(later, later);
      }, compareEveryMs).unref();
    later();
  }
}
