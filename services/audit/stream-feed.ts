import { setTimeout as sleep } from 'node:timers/promises';
import type { AuditRecord } from '../../contracts/index.ts';
import { type Connection, SinkPositions, subjects } from '../../libs/bus/index.ts';

/** The rest is room for what other replicas write between their own checks: a fiftieth each, at most. */
const heldShare = 0.8;
const maxAllowance = 1000;
const allowanceLifeMs = 1000;
const recheckMs = 250;

/**
 * Fills the audit stream, and waits while that could push out a record which a sink has not received. Purging what is delivered
 * would be simpler, but NATS 2.9 then forgets which records its consumers have not acknowledged.
 */
export class StreamFeed {
  /** For a sink, or for NATS to say how far the sinks are. */
  isWaiting = false;
  private isFull = false;
  private readonly positions: SinkPositions;
  private failedChecks = 0;
  private allowance = 0;
  private allowedUntil = 0;
  private stopping = false;

  constructor(private readonly connection: Connection) {
    this.positions = new SinkPositions(connection);
  }

  /** One call at a time. */
  async store(records: AuditRecord[]): Promise<void> {
    for (let at = 0; at < records.length; ) {
      if (this.allowance === 0 || Date.now() > this.allowedUntil) await this.waitForRoom();
      const part = records.slice(at, at + this.allowance);
      this.allowance -= part.length;
      at += part.length;
      await Promise.all(
        part.map((record) =>
          this.connection.store(subjects.audit(record.action), record, ['Nats-Msg-Id', record.id]),
        ),
      );
    }
  }

  /** From now on `store` fails where it would wait. */
  stopWaiting(): void {
    this.stopping = true;
  }

  private async waitForRoom(): Promise<void> {
    this.isWaiting = true;
    try {
      while (!(await this.findRoom())) {
        if (this.stopping) throw new Error('The audit stream is full or out of reach.');
        await sleep(recheckMs);
      }
    } finally {
      this.isWaiting = false;
    }
  }

  private async findRoom(): Promise<boolean> {
    const { log } = this.connection;
    const held = await this.positions.held().catch((err) => {
      if (this.failedChecks++ % 100 === 0)
        log.warn({ err }, "the sinks' positions are out of reach; events wait");
    });
    if (!held) return false;
    this.failedChecks = 0;
    const { records, capacity } = held;
    const isFull = records >= capacity * heldShare;
    if (isFull && !this.isFull)
      log.error({ records }, 'the audit stream is full of records that a sink owes; events wait');
    if (!isFull && this.isFull) log.info('the audit stream has room again');
    this.isFull = isFull;
    this.allowance = isFull ? 0 : Math.min(maxAllowance, Math.ceil(capacity / 50));
    this.allowedUntil = Date.now() + allowanceLifeMs;
    return !isFull;
  }
}
