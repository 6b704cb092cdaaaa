import { AckPolicy, type ApiError, type ConsumerInfo, DeliverPolicy, nanos } from 'nats';
import { type Connection, encode } from '../transport/connection.ts';
import { StoreRefused } from '../transport/error-codes.ts';
import { streams } from '../transport/subjects.ts';

const prefix = 'sink-';

/** How long the batch of a replica that died waits for another. */
export const sinkRedeliveryMs = 10_000;

export interface SinkPosition {
  name: string;
  /** The sequence up to which every record is delivered. */
  floor: number;
  owed: number;
}

export function sinkConsumer(name: string): string {
  return prefix + name;
}

function positionOf(info: ConsumerInfo): SinkPosition {
  const { name, config, ack_floor, delivered, num_ack_pending, num_pending } = info;
  // Until its first acknowledgement, a consumer's floor is 0 wherever it began.
  const beforeStart = (config.opt_start_seq ?? 1) - 1;
  return {
    name: name.slice(prefix.length),
    floor: Math.max(beforeStart, (num_ack_pending > 0 ? ack_floor : delivered).stream_seq),
    owed: num_pending + num_ack_pending,
  };
}

/** Each sink's position is a durable consumer of the audit stream, which all audit replicas share. */
export class SinkPositions {
  constructor(private readonly connection: Connection) {}

  /** By name, because a cluster's own list leaves out a consumer that is electing a leader. */
  async list(): Promise<SinkPosition[]> {
    const { consumers } = await this.connection.manager();
    const names = (await this.consumerNames()).filter((name) => name.startsWith(prefix));
    return Promise.all(names.map(async (name) => positionOf(await consumers.info(streams.audit, name))));
  }

  /** How many records lie between the slowest sink and the stream's end, and how many the stream holds at most. */
  async held(): Promise<{ records: number; capacity: number }> {
    const positions = await this.list();
    const { state, config } = await (await this.connection.manager()).streams.info(streams.audit);
    const floor = Math.min(state.last_seq, ...positions.map((position) => position.floor));
    return { records: Math.min(state.messages, state.last_seq - floor), capacity: config.max_msgs };
  }

  /** `after` is the last sequence that the sink does not get. Without it, the sink gets what comes from now on. */
  async add(name: string, after?: number): Promise<void> {
    const { consumers, streams: api } = await this.connection.manager();
    await consumers.add(streams.audit, {
      durable_name: sinkConsumer(name),
      deliver_policy: DeliverPolicy.StartSequence,
      opt_start_seq: (after ?? (await api.info(streams.audit)).state.last_seq) + 1,
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(sinkRedeliveryMs),
      // Each replica takes one batch at a time, which is the real bound.
      max_ack_pending: -1,
    });
  }

  async remove(name: string): Promise<void> {
    await (await this.connection.manager()).consumers.delete(streams.audit, sinkConsumer(name));
  }

  private async consumerNames(offset: number = 0): Promise<string[]> {
    const subject = `$JS.API.CONSUMER.NAMES.${streams.audit}`;
    const answer = await this.connection.nats.request(subject, encode({ offset }), { timeout: 2000 });
    const { error, total, consumers } = answer.json<{
      error?: ApiError;
      total: number;
      consumers?: string[];
    }>();
    if (error) throw new StoreRefused(error.description, error.err_code);
    if (!consumers?.length) return [];
    const next = offset + consumers.length;
    return next < total ? [...consumers, ...(await this.consumerNames(next))] : consumers;
  }
}
