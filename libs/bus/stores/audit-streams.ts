import { randomBytes } from 'node:crypto';
import { DiscardPolicy, RetentionPolicy, type StreamInfo } from 'nats';
import type { Settings } from '../../../contracts/index.ts';
import type { Connection } from '../transport/connection.ts';
import { unlessNoStream } from '../transport/error-codes.ts';
import { wholeBlocks } from '../transport/padding.ts';
import { streams, subjects } from '../transport/subjects.ts';
import { ensureSetAside, ensureStream } from '../transport/topology.ts';
import { SinkPositions } from './sink-positions.ts';

async function existing(connection: Connection, name: string): Promise<StreamInfo | undefined> {
  return (await connection.manager()).streams.info(name).catch(unlessNoStream);
}

/** Audit creates the stream that it consumes and the one that it fills. */
export function createAuditStreams(connection: Connection, settings: Settings['audit']): Promise<void> {
  /** A stream meets a lower limit by dropping its oldest messages, so it keeps the old one while they are needed. */
  const limit = (setting: string, wanted: number, inForce: number = wanted, needed: number = 0): number => {
    if (needed <= wanted / 2 || (inForce > 0 && wanted >= inForce)) return wanted;
    connection.log.warn({ setting }, 'a lower limit waits for a start with a smaller backlog');
    return inForce;
  };
  return connection.retrySetup('the audit streams', async () => {
    await ensureSetAside(connection);
    const events = await existing(connection, streams.events);
    // When this one is full it refuses new events, and so no script starts. It never drops an old one.
    await ensureStream(connection, {
      name: streams.events,
      subjects: [subjects.events('*')],
      retention: RetentionPolicy.Workqueue,
      discard: DiscardPolicy.New,
      max_msgs: limit(
        'audit.queueEvents',
        settings.queueEvents,
        events?.config.max_msgs,
        events?.state.messages,
      ),
      max_bytes: limit(
        'audit.queueBytes',
        wholeBlocks(settings.queueBytes),
        events?.config.max_bytes,
        events?.state.bytes,
      ),
    });
    const audit = await existing(connection, streams.audit);
    const held = audit && (await new SinkPositions(connection).held());
    // This one drops its oldest record. Audit stops filling it before that would be one which a sink has not received.
    await ensureStream(connection, {
      name: streams.audit,
      description: audit?.config.description || randomBytes(6).toString('hex'),
      subjects: [subjects.audit('*')],
      max_msgs: limit('audit.streamRecords', settings.streamRecords, held?.capacity, held?.records),
      allow_direct: true,
    });
  });
}
