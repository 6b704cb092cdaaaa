import { nanos } from 'nats';
import type { Checkpoint } from '../../../contracts/index.ts';
import { type Connection, decode } from '../transport/connection.ts';
import { findMessage, readStream } from '../transport/stream-reading.ts';
import { streams, subjects } from '../transport/subjects.ts';
import { ensureStream } from '../transport/topology.ts';

/** Each audit log's latest checkpoint, on a disk other than the log's. */
export class CheckpointStore {
  constructor(private readonly connection: Connection) {}

  /** A retired replica's checkpoint goes when its records may. */
  static async create(connection: Connection, keepDays: number): Promise<CheckpointStore> {
    await connection.retrySetup('the checkpoint stream', () =>
      ensureStream(connection, {
        name: streams.checkpoints,
        subjects: [subjects.checkpoint('*')],
        max_msgs_per_subject: 1,
        max_age: nanos(keepDays * 86_400_000),
        deny_delete: true,
        deny_purge: true,
      }),
    );
    return new CheckpointStore(connection);
  }

  keep(checkpoint: Checkpoint): Promise<void> {
    return this.connection.store(subjects.checkpoint(checkpoint.log), checkpoint);
  }

  /** Waits until it can tell: a log must not start on the guess that there is none. */
  async latest(logId: string): Promise<string | undefined> {
    const message = await this.connection.retrySetup('the last checkpoint', () =>
      findMessage(this.connection, streams.checkpoints, { last_by_subj: subjects.checkpoint(logId) }),
    );
    return message && decode(message.data);
  }

  async all(): Promise<string[]> {
    const found = new Map<string, string>();
    for await (const { subject, data } of readStream(this.connection, streams.checkpoints))
      found.set(subject, decode(data));
    return [...found.values()];
  }
}
