import { randomBytes } from 'node:crypto';
import type { Holder, ShareAccount } from '../../../contracts/index.ts';
import type { Connection } from '../transport/connection.ts';
import { StoreRefused } from '../transport/error-codes.ts';
import { bytesOf } from './holdings.ts';
import { ShareAccounts } from './share-accounts.ts';

const reservationLifeMs = 60_000;
const renewEveryMs = 15_000;
/** A caller who keeps trying at their limit has the store measured for at most a fifth of the time. */
const restPerMeasurement = 4;
/** More than the largest output takes under the default limits. */
const maxHeadroom = 64 << 20;

/** JetStream's code for a full stream, after which nobody tries again. */
const notStored = 10077;

export type StoreName = 'answers' | 'jobs' | 'media' | 'payloads';

/** One caller's part of one store. */
export interface Share {
  store: StoreName;
  holder: Holder;
  bytes: number;
  /** What the store holds of theirs now. It may leave out what a reservation still covers. */
  measure(): Promise<number>;
  /** The store may hold something of theirs that is older than their account. */
  outlivesAccount?: boolean;
}

/** Its message says how much is in use. Whoever catches it adds the share's name and the remedy. */
export class ShareUsedUp extends StoreRefused {
  constructor(used: number, share: number) {
    super(`${used} of ${share} bytes are in use`, notStored);
  }
}

/** The room that a script must find before it starts, since nobody knows how much it will write. */
export const headroomOf = (shareBytes: number): number => Math.min(Math.floor(shareBytes / 4), maxHeadroom);

const keyOf = ({ store, holder }: Pick<Share, 'store' | 'holder'>): string => `${store}.${holder.id}`;
const usedOf = ({ base, added, reserved }: ShareAccount): number =>
  base + added + bytesOf(Object.values(reserved));

/**
 * Holds callers to their shares, on all replicas together. Nothing is stored before the caller's account has room
 * reserved for it. Expiry and removal are never subtracted, so an account is an upper bound which no crash can make
 * too low. Before that bound refuses anyone, the store itself is measured.
 */
export class Shares {
  private readonly accounts: ShareAccounts;
  private readonly measuring = new Map<string, Promise<void>>();

  constructor(readonly connection: Connection) {
    this.accounts = new ShareAccounts(connection);
  }

  /** The reservation starts empty. The caller must `settle` it. */
  reserve(share: Share): Reservation {
    return new Reservation(this, share);
  }

  /** Calls `take` with the free room, in one step with the account's write. Throws ShareUsedUp for less than `needed`. */
  async withRoom<T>(
    share: Share,
    needed: number,
    take: (account: ShareAccount, free: number) => T,
  ): Promise<T> {
    for (let measured = false; ; measured = true) {
      const { taken, used, isStale } = await this.change(share, (account) => {
        const used = usedOf(account);
        const isUnknown = share.outlivesAccount && account.measureAfter === 0 && !measured;
        const fits = !isUnknown && used + needed <= share.bytes;
        const taken = fits ? { result: take(account, share.bytes - used) } : undefined;
        return { taken, used, isStale: Date.now() >= account.measureAfter };
      });
      if (taken) return taken.result;
      if (measured || !isStale) throw new ShareUsedUp(used, share.bytes);
      await this.measure(share);
    }
  }

  /** After a removal, so that the caller need not wait for the next measurement. */
  async noteFreed(share: Pick<Share, 'store' | 'holder'>): Promise<void> {
    await this.change(share, (account) => {
      account.measureAfter = 0;
    });
  }

  change<T>(share: Pick<Share, 'store' | 'holder'>, apply: (account: ShareAccount) => T): Promise<T> {
    return this.accounts.change(keyOf(share), apply);
  }

  private measure(share: Share): Promise<void> {
    const key = keyOf(share);
    const measure = async (): Promise<void> => {
      // What is settled from here on counts on top, whether or not the measurement sees it too.
      const added = await this.change(share, (account) => account.added);
      const began = Date.now();
      const held = await share.measure();
      const measureAfter = Date.now() + (Date.now() - began) * restPerMeasurement;
      await this.change(share, (account) => Object.assign(account, { base: held - added, measureAfter }));
    };
    const running = this.measuring.get(key) ?? measure().finally(() => this.measuring.delete(key));
    this.measuring.set(key, running);
    return running;
  }
}

/** Room for one thing that is being written. Its methods run one after another. */
export class Reservation {
  /** What has been asked for and granted. */
  bytes = 0;
  private reserved = 0;
  private readonly id = randomBytes(9).toString('base64url');
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly shares: Shares,
    private readonly share: Share,
  ) {}

  /** Throws ShareUsedUp unless there is room for `more`, and for `headroom` besides. */
  async grow(more: number, headroom: number = 0): Promise<void> {
    const { shares, share } = this;
    const wanted = this.bytes + more;
    const needed = wanted - this.reserved;
    if (needed + headroom > 0) {
      // A little ahead, so that a stream of small writes needs few steps.
      const ahead = Math.min(Math.max(wanted, 16 << 10), share.bytes >>> 8);
      this.reserved = await shares.withRoom(share, needed + headroom, (account, free) =>
        this.note(account, this.reserved + Math.min(needed + ahead, free), reservationLifeMs),
      );
      this.renewal ??= setInterval(() => this.renew(), renewEveryMs).unref();
    }
    this.bytes = wanted;
  }

  /** Ends the reservation, once the `stored` bytes are in the store. `lingering` bytes, which no measurement sees, count for a time. */
  async settle(stored: number, lingering?: { bytes: number; ms: number }): Promise<void> {
    if (!this.renewal) return;
    clearInterval(this.renewal);
    this.renewal = undefined;
    await this.shares
      .change(this.share, (account) => {
        account.added += stored;
        delete account.reserved[this.id];
        if (lingering?.bytes) this.note(account, lingering.bytes, lingering.ms);
      })
      .catch((err) => this.warn(err));
  }

  private renew(): void {
    this.shares
      .change(this.share, (account) => {
        const bytes = Math.max(this.reserved, account.reserved[this.id]?.bytes ?? 0);
        this.note(account, bytes, reservationLifeMs);
      })
      .catch((err) => this.warn(err));
  }

  private note(account: ShareAccount, bytes: number, lifeMs: number): number {
    account.reserved[this.id] = { bytes, until: Date.now() + lifeMs };
    return bytes;
  }

  private warn(err: unknown): void {
    this.shares.connection.log.warn({ err, store: this.share.store }, "a caller's account was not updated");
  }
}
