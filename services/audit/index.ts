import { type AuditEvents, contract } from '../../contracts/index.ts';
import { auditFolder } from '../../libs/audit/log/index.ts';
import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import { diskRoom, tracer, vitals } from '../../libs/base/telemetry/index.ts';
import {
  announceReady,
  answerStatusPolls,
  CheckpointStore,
  Connection,
  consumeQueue,
  createAuditStreams,
  type Delivery,
  streams,
  subjects,
} from '../../libs/bus/index.ts';
import { Batcher } from './batcher.ts';
import { keptRecords } from './filter.ts';
import { openOwnLog } from './own-log.ts';
import { startSinks } from './sinks/index.ts';
import { StreamFeed } from './stream-feed.ts';

/** Consumes every event, keeps those that the grant's level asks for, and writes them to the log and the stream. */
export async function start({ settings, log }: ServiceContext): Promise<Service> {
  const connection = await Connection.open('audit', settings.nats, log);
  answerStatusPolls(connection);
  vitals.watch({ details: async () => ({ disk: await diskRoom(auditFolder(settings.dataDir)) }) });
  await createAuditStreams(connection, settings.audit);
  const witness = await CheckpointStore.create(connection, settings.audit.keepDays);
  const logFile = await openOwnLog(settings, witness, log);
  const sinks = await startSinks(connection, settings.audit);
  const feed = new StreamFeed(connection);

  const batcher = new Batcher<Delivery<AuditEvents>>(async (deliveries) => {
    try {
      const records = deliveries.flatMap(({ message }) => keptRecords(message));
      await logFile.append(records);
      await feed.store(records);
      for (const delivery of deliveries) delivery.acknowledge();
      tracer?.audited(deliveries);
    } catch (err) {
      log.error({ err }, 'audit records were not written; their events stay on the queue');
    }
  });
  const events = await consumeQueue(
    connection,
    {
      stream: streams.events,
      subject: subjects.events('*'),
      consumer: 'audit',
      shape: contract<AuditEvents>('AuditEvents'),
      redeliverAfterMs: 5000,
      maxUnacknowledged: 1000,
      pauseMs: 50,
    },
    (delivery) => batcher.add(delivery),
  );
  // While the stream is full, the pending events would otherwise be delivered again, and pile up here.
  const postponeRedelivery = setInterval(() => {
    if (feed.isWaiting) for (const delivery of batcher.pending) delivery.keep();
  }, 1000);
  const stopAnnouncing = announceReady(connection);

  return {
    async stop(): Promise<void> {
      stopAnnouncing();
      await events.stop();
      feed.stopWaiting();
      await batcher.drained();
      clearInterval(postponeRedelivery);
      await sinks.stop();
      await logFile.close();
      await connection.close();
    },
  };
}
