import type { Job, Settings } from '../../../contracts/index.ts';
import {
  buckets,
  type Connection,
  type Holding,
  holderOfJob,
  isFinished,
  type JobShelf,
  jobShareBytes,
  listKeptAnswers,
  MediaObjects,
  mediaShareBytes,
  OwnedJobs,
  type Parcels,
  parcelShareBytes,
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
  shelf: JobShelf,
  parcels: Parcels,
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
    jobs: { shareBytes: jobShareBytes(jobs), size: sizeOf(streams.jobLogs), list: () => listJobs(shelf) },
    media: {
      shareBytes: mediaShareBytes(limits),
      size: sizeOf(`OBJ_${buckets.media}`, limits.maxMediaLibraryBytes),
      list: () => new MediaObjects(connection).holdings(),
    },
    payloads: {
      shareBytes: parcelShareBytes,
      size: sizeOf(`OBJ_${buckets.parcels}`),
      list: () => parcels.holdings(),
    },
  };
  return { all, shares: new Shares(connection) };
}

async function listJobs(shelf: JobShelf): Promise<Holding[]> {
  const holdingOf = (job: Job, bytes: number): Holding => ({
    ...{ id: job.id, holder: holderOfJob(job), bytes, state: job.state, name: job.scriptName },
    time: new Date(job.createdAt).toISOString(),
    isBusy: !isFinished(job),
    remove: async () => void (await new OwnedJobs(shelf, job.owner).remove(job.id)),
  });
  const holdings = [];
  for (const job of await shelf.all()) holdings.push(holdingOf(job, await shelf.sizes.of(job)));
  return holdings;
}
