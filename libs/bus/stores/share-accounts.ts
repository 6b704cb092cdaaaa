import { setTimeout as sleep } from 'node:timers/promises';
import { contract, type ShareAccount } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { buckets } from '../transport/subjects.ts';
import { ensureBucket } from '../transport/topology.ts';

const accounts = contract<ShareAccount>('ShareAccount');
/** Longer than anything is kept whose store takes a missing account for an empty one. */
const accountLifeMs = 3 * 86_400_000;
const contestMs = 10_000;

export function createShareAccounts(connection: Connection): Promise<void> {
  return connection.retrySetup('the shares', () =>
    ensureBucket(connection, buckets.shares, { ttl: accountLifeMs }),
  );
}

interface Change {
  apply(account: ShareAccount): unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Changes accounts by compare-and-set. The changes that come during one write go together in the next. */
export class ShareAccounts {
  private readonly waiting = new Map<string, Change[]>();

  constructor(private readonly connection: Connection) {}

  /** `apply` is called again whenever another replica wrote first. A new account has measureAfter 0. */
  change<T>(key: string, apply: (account: ShareAccount) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const change = { apply, resolve, reject } as Change;
      const queue = this.waiting.get(key);
      if (queue) queue.push(change);
      else void this.work(key, [change]);
    });
  }

  private async work(key: string, queue: Change[]): Promise<void> {
    this.waiting.set(key, queue);
    while (queue.length > 0) {
      const batch = queue.splice(0);
      try {
        const results = await this.write(`$KV.${buckets.shares}.${key}`, batch);
        for (const [at, { resolve }] of batch.entries()) resolve(results[at]);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.waiting.delete(key);
  }

  private async write(subject: string, batch: Change[]): Promise<unknown[]> {
    const { connection } = this;
    for (const giveUpAt = Date.now() + contestMs; Date.now() < giveUpAt; await sleep(Math.random() * 10)) {
      const stored = await findMessage(connection, `KV_${buckets.shares}`, { last_by_subj: subject });
      const account: ShareAccount = stored?.data.length
        ? accounts.parse(decode(stored.data))
        : { v: 1, base: 0, added: 0, reserved: {}, measureAfter: 0 };
      const before = JSON.stringify(account);
      for (const [id, { bytes, until }] of Object.entries(account.reserved)) {
        if (until > Date.now()) continue;
        account.added += bytes;
        delete account.reserved[id];
      }
      const results = batch.map(({ apply }) => apply(account));
      if (JSON.stringify(account) === before) return results;
      if (await connection.storeIf(subject, account, stored?.seq ?? 0)) return results;
    }
    throw new Error("Other replicas kept writing a caller's account first.");
  }
}
