import type { Job, Settings } from '../../../contracts/index.ts';
import {
  buckets,
  type Connection,
  type Holding,
  holderOfJob,
  isFinished,
  type JobStore,
  jobShareBytes,
  type LargePayloads,
  listKeptAnswers,
  MediaObjects,
  mediaShareBytes,
  OwnedJobs,
  payloadShareBytes,
  Shares,
  type StoreName,
  storeSize,
  streams,
} from '../../../libs/bus/index.ts';

export interface SharedStore {
  shareBytes: number;
  size(): Promise<{ usedBytes: number; maxBytes: number }>;
  list(): Promise<Holding[]>;
}

export interface SharedStores {
  all: Record<StoreName, SharedStore>;
  shares: Shares;
}

/** The stores that callers share, as an Administrator sees them. */
export function sharedStores(
  connection: Connection,
  { limits, jobs }: Settings,
  jobStore: JobStore,
  payloads: LargePayloads,
): SharedStores {
  const sizeOf =
    (stream: string, maxBytes: number = 0): SharedStore['size'] =>
    async () =>
      (await storeSize(connection, stream)) ?? { usedBytes: 0, maxBytes };
  const all = {
    answers: {
      shareBytes: limits.maxKeptAnswerBytesPerCaller,
      size: sizeOf(`OBJ_${buckets.keyedAnswers}`),
      list: () => listKeptAnswers(connection),
    },
    jobs: { shareBytes: jobShareBytes(jobs), size: sizeOf(streams.jobLogs), list: () => listJobs(jobStore) },
    media: {
      shareBytes: mediaShareBytes(limits),
      size: sizeOf(`OBJ_${buckets.media}`, limits.maxMediaLibraryBytes),
      list: () => new MediaObjects(connection).holdings(),
    },
    payloads: {
      shareBytes: payloadShareBytes,
      size: sizeOf(`OBJ_${buckets.parcels}`),
      list: () => payloads.holdings(),
    },
  };
  return { all, shares: new Shares(connection) };
}

async function listJobs(jobStore: JobStore): Promise<Holding[]> {
  const holdingOf = (job: Job, bytes: number): Holding => ({
    ...{ id: job.id, holder: holderOfJob(job), bytes, state: job.state, name: job.scriptName },
    time: new Date(job.createdAt).toISOString(),
    isBusy: !isFinished(job),
    remove: async () => void (await new OwnedJobs(jobStore, job.owner).remove(job.id)),
  });
  const holdings = [];
  for (const job of await jobStore.all()) holdings.push(holdingOf(job, await jobStore.sizes.of(job)));
  return holdings;
}
