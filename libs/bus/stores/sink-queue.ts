import type { Consumer, JsMsg } from 'nats';
import { type AuditRecord, contract, type SinkPulse } from '../../../contracts/index.ts';
import { type Connection, decode, encode } from '../transport/connection.ts';
import { streams, subjects } from '../transport/subjects.ts';
import { sinkConsumer, sinkRedeliveryMs } from './sink-positions.ts';

const heartbeats = contract<SinkPulse>('SinkPulse');
/** The least that the client allows. */
const gatherMs = 1000;

/** Records that one replica has taken for a sink. They stay its own until they are delivered or handed back. */
export class SinkBatch {
  private readonly keeping = setInterval(() => this.keep(), sinkRedeliveryMs / 3);

  constructor(private readonly messages: JsMsg[]) {}

  get size(): number {
    return this.messages.length;
  }

  /** The first ones, at least one. Not checked against the contract: a newer replica's records must pass too. */
  peek(maxRecords: number, maxBytes: number): AuditRecord[] {
    const records: AuditRecord[] = [];
    let bytes = 0;
    for (const { data } of this.messages.slice(0, maxRecords)) {
      bytes += data.length;
      if (bytes > maxBytes && records.length > 0) break;
      records.push(JSON.parse(decode(data)));
    }
    return records;
  }

  delivered(count: number): void {
    for (const message of this.messages.splice(0, count)) message.ack();
  }

  /** What is left comes again at once, here or on another replica. */
  handBack(): void {
    clearInterval(this.keeping);
    for (const message of this.messages.splice(0)) message.nak();
  }

  private keep(): void {
    for (const message of this.messages) message.working();
  }
}

export class SinkQueue {
  private consumer: Consumer | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly name: string,
  ) {}

  /** Resolves when the batch is full, or with what came in a second. Ending it early would lose records in transit. */
  async take(maxRecords: number): Promise<SinkBatch> {
    this.consumer ??= await this.connection.jetStream.consumers.get(streams.audit, sinkConsumer(this.name));
    const coming = await this.consumer.fetch({ max_messages: maxRecords, expires: gatherMs });
    // A server that goes away never says that the request has expired.
    const deadline = setTimeout(() => coming.stop(), 5 * gatherMs);
    const messages: JsMsg[] = [];
    try {
      for await (const message of coming) messages.push(message);
    } finally {
      clearTimeout(deadline);
    }
    return new SinkBatch(messages.sort((a, b) => a.seq - b.seq));
  }
}

export function sendSinkHeartbeat({ nats }: Connection, names: string[]): void {
  nats.publish(subjects.sinkPulse, encode({ v: 1, names } satisfies SinkPulse));
}

/** Every replica gets every heartbeat, its own too. */
export function followSinkHeartbeats({ nats, log }: Connection, onMessage: (names: string[]) => void): void {
  nats.subscribe(subjects.sinkPulse, {
    callback: (error, raw) => {
      try {
        if (error) throw error;
        onMessage(heartbeats.parse(decode(raw.data)).names);
      } catch (err) {
        log.error({ err }, "a pulse of another replica's sinks cannot be read");
      }
    },
  });
}
