import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, NatsError } from 'nats';
import type { Connection } from './connection.ts';

const maxWaiting = 20_000;
const batchSize = 200;
const retryMs = 250;
const lastTriesMs = 1000;

/** Holds each message until JetStream has acknowledged it, and sends again in order. One may arrive twice. */
export class Outbox {
  private readonly waiting = new Set<Buffer>();
  /** While it is behind, a new message waits for the older ones. */
  private behind = false;
  private catchingUp = false;

  constructor(
    private readonly connection: Connection,
    private readonly subject: string,
    private readonly giveUp: (message: Buffer, cause: string) => void,
  ) {
    setInterval(() => void this.catchUp(), retryMs).unref();
    connection.onLinkChange(() => {
      this.behind = this.waiting.size > 0;
      void this.catchUp();
    });
    connection.onClose(async () => {
      for (const until = Date.now() + lastTriesMs; this.waiting.size > 0 && Date.now() < until; )
        await sleep(10);
      for (const message of this.waiting) giveUp(message, 'The service stopped.');
      this.waiting.clear();
    });
  }

  /** Resolves after the first try, or at once when the message has to wait. */
  async send(message: Buffer): Promise<void> {
    if (this.waiting.size >= maxWaiting) return this.giveUp(message, 'The outbox is full.');
    this.waiting.add(message);
    if (!this.behind && !(await this.attempt(message))) this.behind = true;
  }

  /** True when the message needs no further try. */
  private async attempt(message: Buffer): Promise<boolean> {
    try {
      await this.connection.store(this.subject, message);
    } catch (error) {
      if (!(error instanceof NatsError && error.code === ErrorCode.MaxPayloadExceeded))
        return !this.waiting.has(message);
      this.giveUp(message, 'The message is too large for NATS.');
    }
    this.waiting.delete(message);
    return true;
  }

  private async catchUp(): Promise<void> {
    if (this.catchingUp) return;
    this.catchingUp = true;
    // One goes ahead alone, so that none overtakes it while the stream is still coming up.
    for (let size = 1; this.behind && this.connection.up; size = batchSize) {
      const sent = await Promise.all(
        [...this.waiting].slice(0, size).map((message) => this.attempt(message)),
      );
      if (sent.includes(false)) break;
      this.behind = this.waiting.size > 0;
    }
    this.catchingUp = false;
  }
}
