import { setTimeout as sleep } from 'node:timers/promises';
import type { FailedLogin, Settings } from '../../contracts/index.ts';
import type { HostAndPort } from '../../libs/base/addresses/index.ts';
import {
  RateCounts,
  RedisConnector,
  redisErrorText,
  redisRemedy,
  redisServers,
} from '../../libs/base/redis/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { failures, LogLimiter } from '../../libs/base/telemetry/index.ts';

const tickMs = 50;
const checkEveryMs = 2000;
const retryAfterMs = 200;

export interface Count {
  count: number;
  /** Unix milliseconds at which the window ends. */
  resetAt: number;
}

/**
 * Counts in Redis, and keeps checking that it can. Whatever makes a check fail, the answer is a new connection, since
 * by then the name, the Sentinels or the cluster may lead to another server.
 */
export class Counter {
  /** Whether the latest check could count. */
  up = false;
  private readonly connector: RedisConnector;
  private readonly outages = new LogLimiter();
  private readonly errors = new LogLimiter();
  private counts: RateCounts | undefined;
  private checkNow = new AbortController();
  private hasFailed = false;
  private closed = false;

  constructor(
    private readonly settings: Settings['redis'],
    private readonly log: Log,
  ) {
    this.connector = new RedisConnector(settings);
    void this.keepConnected();
  }

  /** Waits a little for Redis, which may be starting too. Keys without a limit do not need it. */
  async waitForRedis(): Promise<void> {
    for (let waited = 0; !this.up && waited < 3000; waited += tickMs) await sleep(tickMs);
  }

  /** Undefined when Redis cannot count. */
  countRequest(subject: string, windowSeconds: number): Promise<Count | undefined> {
    return this.withRedis(async (counts) => {
      const [count, leftMs] = await counts.request(subject, windowSeconds);
      return { count, resetAt: Date.now() + leftMs };
    });
  }

  /** For each limit, the milliseconds to wait, or 0. Undefined when Redis cannot count. */
  countLogin(question: FailedLogin): Promise<number[] | undefined> {
    return this.withRedis((counts) => counts.login(question));
  }

  servers(): HostAndPort[] {
    return redisServers(this.settings, this.counts?.client);
  }

  close(): void {
    this.closed = true;
    this.checkNow.abort();
    this.replaceConnection(undefined);
    failures.clear('Redis');
  }

  private async withRedis<T>(count: (counts: RateCounts) => Promise<T>): Promise<T | undefined> {
    const { counts } = this;
    try {
      return counts && (await count(counts));
    } catch (error) {
      this.noteError(error);
      // A single node has become a cluster, so reconnect. The periodic check may miss it if its own keys did not move.
      if (/^(MOVED|ASK) /.test((error as Error).message) && !counts?.client.isCluster)
        counts?.client.disconnect();
      this.checkNow.abort();
      return undefined;
    }
  }

  private async keepConnected(): Promise<void> {
    for (let failed = 0; !this.closed; ) {
      try {
        const counts = new RateCounts(await this.connector.connect((error) => this.noteError(error)));
        counts.client.once('end', () => this.checkNow.abort());
        this.replaceConnection(counts);
        while (!this.closed) {
          this.checkNow = new AbortController();
          if (counts.client.status === 'end') throw new Error('The connection has ended.');
          await counts.check();
          this.noteSuccess();
          failed = 0;
          await sleep(tickMs);
          await sleep(checkEveryMs, undefined, { signal: this.checkNow.signal }).catch(() => undefined);
        }
      } catch (error) {
        // The other primaries of a cluster may still count.
        if (!this.counts?.client.isCluster) this.replaceConnection(undefined);
        if (!this.closed) this.noteOutage(error);
        if (failed++ > 0) await sleep(retryAfterMs);
      }
    }
    this.replaceConnection(undefined);
  }

  private replaceConnection(counts: RateCounts | undefined): void {
    this.counts?.client.disconnect();
    this.counts = counts;
  }

  private noteSuccess(): void {
    if (!this.up && this.hasFailed) this.log.info('Redis counts again');
    this.up = true;
    this.outages.forget();
    failures.clear('Redis');
  }

  private noteOutage(error: unknown): void {
    const cause = redisErrorText(error, this.settings);
    this.up = false;
    this.hasFailed = true;
    failures.note('Redis', cause);
    if (this.outages.shouldLog(cause))
      this.log.warn({ cause, remedy: redisRemedy(cause) }, 'Redis cannot count; limited keys get 503');
  }

  private noteError(error: unknown): void {
    const cause = redisErrorText(error, this.settings);
    if (!this.closed && this.errors.shouldLog(cause)) this.log.warn({ cause }, 'a call to Redis failed');
  }
}
