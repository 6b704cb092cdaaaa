import type { SeqMsgRequest, StoredMsg } from 'nats';
import { type Connection, decode, encode } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';
import { streams, subjects } from '../transport/subjects.ts';

const timeout = 5000;

export interface AuditSpan {
  /** Differs for a stream that was made anew, whose sequences mean other records. */
  streamId: string;
  first: number;
  /** One less than `first` while the stream is empty. */
  last: number;
}

/** Reads the audit stream by sequence, without a consumer. */
export class AuditRecords {
  constructor(private readonly connection: Connection) {}

  async span(): Promise<AuditSpan> {
    const { state, config } = await (await this.connection.manager()).streams.info(streams.audit);
    return { streamId: config.description ?? '', first: Math.max(state.first_seq, 1), last: state.last_seq };
  }

  /** The record's JSON, unless the stream no longer has it. */
  async text(seq: number): Promise<string | undefined> {
    const subject = `$JS.API.DIRECT.GET.${streams.audit}`;
    const direct = await this.connection.nats.request(subject, encode({ seq }), { timeout });
    // Any server of a cluster may answer a direct request, also one that is behind.
    const found = direct.headers?.hasError ? await this.ask({ seq }) : direct;
    return found && decode(found.data);
  }

  /** When the record says that it happened, and when it entered the stream, in Unix milliseconds. */
  async times(seq: number): Promise<{ happened: number; stored: number } | undefined> {
    const found = await this.ask({ seq });
    return (
      found && { happened: Date.parse(found.json<{ time: string }>().time), stored: found.time.getTime() }
    );
  }

  /** The first sequence from `seq` on that has this action. */
  async nextWith(action: string, seq: number): Promise<number | undefined> {
    return (await this.ask({ seq, next_by_subj: subjects.audit(action) } as SeqMsgRequest))?.seq;
  }

  private ask(query: SeqMsgRequest): Promise<StoredMsg | undefined> {
    return findMessage(this.connection, streams.audit, query);
  }
}
