import { contract, type Work } from '../../contracts/index.ts';
import { runspaceSpec } from '../../libs/access/grant/index.ts';
import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import {
  AbandonedRuns,
  announceReady,
  answerStatusPolls,
  auditTrail,
  buckets,
  Connection,
  consumeQueue,
  directDelivery,
  Hops,
  hostSessions,
  LargePayloads,
  RunReservations,
  ScriptFileStore,
  SessionStore,
  SharedMap,
  streams,
  subjects,
} from '../../libs/bus/index.ts';
import { Launcher, takeCatalogue } from '../../libs/pwsh/workers/index.ts';
import { cachedFiles } from './included-files.ts';
import { openJobs } from './jobs/index.ts';
import { OnlyTo } from './only-to/index.ts';
import { outsideOf, Relay } from './relay/index.ts';
import { Runner } from './runner.ts';
import { SealedInputs } from './sealed-inputs/index.ts';
import { PersistentSessions } from './sessions.ts';
import { TransferHandler } from './transfers/handler.ts';
import { reportWorkers, startPool } from './workers/pool.ts';

/** Runs the scripts, jobs and file transfers that policy has granted. Only the benchmark passes `buildRunspace`. */
export async function start(
  context: ServiceContext,
  buildRunspace: typeof runspaceSpec = runspaceSpec,
): Promise<Service> {
  const { settings, log } = context;
  const launcher = await Launcher.forService(context);
  const pool = startPool(launcher, settings, log);
  const [catalogue, connection] = await Promise.all([
    takeCatalogue(launcher),
    Connection.open('executor', settings.nats, log),
    pool.warm(),
  ]);
  answerStatusPolls(connection);

  const [reservations, payloads, pools] = await Promise.all([
    RunReservations.open(connection),
    LargePayloads.open(connection),
    SharedMap.open(connection, buckets.pools),
  ]);
  const poolName = settings.executor.pool;
  await connection.retrySetup('the catalogue', () => pools.put(poolName, catalogue));

  const hops = new Hops(connection);
  const audit = auditTrail(connection);
  const inputs = new SealedInputs(connection, audit);
  const jobs = await openJobs({ connection, reservations, payloads, audit, inputs }, launcher, settings);
  const records = await SessionStore.open(connection, audit);
  const sessions = new PersistentSessions({ settings, records, pool, launcher, log });
  const relay = new Relay(launcher.isolation.method, outsideOf(settings, connection), log);
  const runner = new Runner({
    sessions,
    pool,
    launcher,
    catalogue,
    buildRunspace,
    abandoned: new AbandonedRuns(connection),
    reservations,
    payloads,
    readIncluded: cachedFiles(new ScriptFileStore(connection)),
    inputs,
    relay,
    onlyTo: new OnlyTo(settings.executor.caFile, log),
    hops,
    jobs,
    audit,
    log,
    maxWaitingPerCaller: settings.limits.maxCallsPerCaller,
  });
  const queue = await consumeQueue(
    connection,
    {
      stream: streams.work,
      subject: subjects.work(poolName),
      consumer: `pool-${poolName}`,
      shape: contract<Work>('Work'),
      redeliverAfterMs: 2000,
      maxUnacknowledged: -1,
    },
    (delivery) => runner.take(delivery),
  );
  const transfers = new TransferHandler(connection, settings, [
    ...launcher.privatePaths,
    ...launcher.protect,
  ]);
  const sessionCalls = hostSessions(connection, {
    executor: sessions.executor,
    pool: poolName,
    load: () => sessions.loadIfRoom(),
    take: (message) => runner.take(directDelivery(message)),
  });
  reportWorkers(pool, () => jobs.runner.workerCounts(), settings);
  const stopAnnouncing = announceReady(connection);

  return {
    async stop(): Promise<void> {
      stopAnnouncing();
      await queue.stop();
      await sessionCalls.stop();
      await runner.drain();
      await sessions.close();
      await transfers.stop();
      await Promise.all([pool.endWorkers(), jobs.runner.endWorkers(), connection.close()]);
    },
  };
}
