import { DiscardPolicy, type KvOptions, nanos, RetentionPolicy, StorageType, type StreamConfig } from 'nats';
import type { Settings } from '../../../contracts/index.ts';
import type { Connection } from './connection.ts';
import { unlessNoStream } from './error-codes.ts';
import { wholeBlocks } from './padding.ts';
import { buckets, streams, subjects } from './subjects.ts';

/** Longer than any call may wait (limits.queueWaitSeconds), so that a reservation outlives its work. */
export const waitingLifeMs = 6 * 60_000;
const idempotencyLifeMs = 24 * 3_600_000;
/** The most that console.loginHours allows. */
const longestLoginMs = 168 * 3_600_000;
const loginsPerUser = 20;

export async function ensureStream(
  connection: Connection,
  config: Partial<StreamConfig> & { name: string },
): Promise<void> {
  const { streams: api } = await connection.manager();
  const present = await api.info(config.name).catch(unlessNoStream);
  const wanted = {
    ...config,
    num_replicas: Math.max(connection.replicas, present?.config.num_replicas ?? 1),
  };
  await (present ? api.update(config.name, wanted) : api.add({ storage: StorageType.File, ...wanted }));
}

export async function ensureBucket(
  connection: Connection,
  name: string,
  options: Partial<KvOptions> = {},
): Promise<void> {
  await connection.jetStream.views.kv(name, { ...options, replicas: connection.replicas });
  await raiseCopies(connection, `KV_${name}`);
}

/** Only when they are too few: a cluster may leave an update unanswered while another replica makes the same one. */
async function raiseCopies(connection: Connection, name: string): Promise<void> {
  if (connection.replicas === 1) return;
  const { config } = await (await connection.manager()).streams.info(name);
  if (config.num_replicas < connection.replicas) await ensureStream(connection, { name });
}

/** Not through the client, which sends a field that 2.12 refuses and hides why a store could not be made. */
async function ensureObjectStore(
  connection: Connection,
  bucket: string,
  { ttl, max_bytes }: { ttl: number; max_bytes: number },
): Promise<void> {
  const name = `OBJ_${bucket}`;
  const present = await (await connection.manager()).streams.info(name).catch(unlessNoStream);
  const layout = {
    subjects: [`$O.${bucket}.C.>`, `$O.${bucket}.M.>`],
    discard: DiscardPolicy.New,
    allow_direct: true,
    allow_rollup_hdrs: true,
  };
  if (!present) await ensureStream(connection, { name, ...layout, max_age: ttl, max_bytes });
  else await raiseCopies(connection, name);
}

/** It refuses new messages when it is full, and those then stay where they were. */
export function ensureSetAside(connection: Connection): Promise<void> {
  return ensureStream(connection, {
    name: streams.setAside,
    subjects: [subjects.setAside('*')],
    discard: DiscardPolicy.New,
    max_bytes: 64 << 20,
    max_age: nanos(30 * 86_400_000),
  });
}

/** Policy creates what carries requests and items. */
export function createRequestStreams(connection: Connection, maxQueuedRuns: number = 10_000): Promise<void> {
  return connection.retrySetup('the request streams', async () => {
    await ensureStream(connection, {
      name: streams.work,
      subjects: [subjects.work('*')],
      retention: RetentionPolicy.Workqueue,
      discard: DiscardPolicy.New,
      // For each pool, so that one without executors leaves room for the others.
      max_msgs: -1,
      max_msgs_per_subject: maxQueuedRuns,
      discard_new_per_subject: true,
      max_age: nanos(waitingLifeMs),
    });
    await ensureSetAside(connection);
    await ensureStream(connection, {
      name: streams.history,
      subjects: [subjects.history('>')],
      max_msgs: 100_000,
      max_bytes: 256 << 20,
    });
    await ensureStream(connection, {
      name: streams.logins,
      subjects: [subjects.login('>')],
      max_msgs_per_subject: loginsPerUser,
      max_bytes: 256 << 20,
      max_age: nanos(longestLoginMs),
    });
    await ensureBucket(connection, buckets.items);
    await ensureBucket(connection, buckets.pools);
    await ensureBucket(connection, buckets.claims, { ttl: waitingLifeMs });
    // Longer than the longest call and idle time together. Records are removed sooner; this takes their markers.
    await ensureBucket(connection, buckets.sessions, { ttl: 3 * 86_400_000, max_bytes: 256 << 20 });
    await ensureObjectStore(connection, buckets.parcels, { ttl: nanos(waitingLifeMs), max_bytes: 2 ** 31 });
    await ensureBucket(connection, buckets.keyUses, { ttl: idempotencyLifeMs, max_bytes: 128 << 20 });
    await ensureObjectStore(connection, buckets.keyedAnswers, {
      ttl: nanos(idempotencyLifeMs),
      max_bytes: 512 << 20,
    });
  });
}

/** Policy creates what holds jobs, and removes each in its time. The age limit here catches any that it misses. */
export function createJobStreams(
  connection: Connection,
  { keepSeconds, maxStoredBytes }: Settings['jobs'],
): Promise<void> {
  const longestRunMs = 86_400_000;
  const bounded = {
    discard: DiscardPolicy.New,
    max_age: nanos(Math.ceil(keepSeconds) * 1000 + longestRunMs + waitingLifeMs),
  };
  const announced = (src: string, what: 'state' | 'log'): Partial<StreamConfig> => ({
    subjects: [src],
    republish: { src, dest: subjects.jobNews(what, '>'), headers_only: true },
  });
  return connection.retrySetup('the job streams', async () => {
    await ensureStream(connection, {
      name: `KV_${buckets.jobs}`,
      ...bounded,
      ...announced(`$KV.${buckets.jobs}.>`, 'state'),
      max_msgs_per_subject: 1,
    });
    await ensureStream(connection, {
      name: streams.jobLogs,
      ...bounded,
      ...announced(subjects.jobLog('>'), 'log'),
      max_bytes: wholeBlocks(maxStoredBytes),
    });
  });
}

export async function waitForStream(connection: Connection, name: string): Promise<void> {
  const { streams: api } = await connection.manager();
  await connection.retrySetup(name, () => api.info(name));
}
