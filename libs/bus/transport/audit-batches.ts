import type { AuditEvents } from '../../../contracts/index.ts';
import type { WriteBatch } from './write-batch.ts';

/** Far below NATS's limit, so that a message which is too large never holds the events of two requests. */
const maxLength = 64 * 1024;

interface Batch {
  records: string[];
  length: number;
  sent: Promise<void>;
}

/**
 * Joins the events that requests of one audit level cause at the same moment into one message, sent at the
 * first event's place in the order. So an event is never sent after a later message of its request.
 */
export class AuditBatches {
  private readonly open = new Map<string | undefined, Batch>();

  constructor(
    private readonly writeBatch: WriteBatch,
    private readonly send: (json: Buffer) => Promise<void>,
  ) {}

  add({ records, ...head }: AuditEvents): Promise<void> {
    const json = JSON.stringify(records).slice(1, -1);
    const key = head.trace ?? head.level;
    let batch = this.open.get(key);
    if (!batch || batch.length + json.length > maxLength) batch = this.begin(key, head);
    if (json) batch.records.push(json);
    batch.length += json.length;
    return batch.sent;
  }

  private begin(key: string | undefined, head: Omit<AuditEvents, 'records'>): Batch {
    const records: string[] = [];
    const sent = new Promise<void>((resolve) =>
      this.writeBatch.add(() => {
        this.open.delete(key);
        const json = `${JSON.stringify(head).slice(0, -1)},"records":[${records.join()}]}`;
        resolve(this.send(Buffer.from(json)));
      }),
    );
    const batch = { records, length: 0, sent };
    this.open.set(key, batch);
    return batch;
  }
}
