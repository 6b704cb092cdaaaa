import type { Holder, Job, Settings } from '../../../contracts/index.ts';
import { holderOf } from './holdings.ts';
import type { JobStore } from './job-store.ts';
import type { Share } from './shares.ts';

const maxRemembered = 50_000;

/** What a part of a job's records takes in the stream, with its subject, its header and its padding. */
export const partBytes = (text: string): number =>
  Math.ceil((Buffer.byteLength(JSON.stringify(text)) + 240) / 256) * 256;

export const jobShareBytes = ({ maxStoredBytes, maxStoredBytesPerCaller }: Settings['jobs']): number =>
  maxStoredBytesPerCaller ?? Math.floor(maxStoredBytes / 2);

export const holderOfJob = ({ owner, audit }: Job): Holder => holderOf(owner, audit);

/** How much of the job store a job, or a caller, has. */
export class JobSizes {
  private readonly counted = new Map<string, number>();

  constructor(private readonly shelf: JobStore) {}

  /** A job that is running, was lost or is from an earlier release does not say, so its records are read. */
  async of(job: Job): Promise<number> {
    const known = job.startedAt === undefined ? 0 : (job.storedBytes ?? this.counted.get(job.id));
    if (known !== undefined) return known;
    let bytes = 0;
    for await (const { text } of this.shelf.parts(job, 0)) bytes += partBytes(text);
    if (this.counted.size >= maxRemembered) this.counted.clear();
    if (job.state !== 'running') this.counted.set(job.id, bytes);
    return bytes;
  }

  /** The share that `job` counts against. */
  shareFor(job: Job, settings: Settings['jobs']): Share {
    const holder = holderOfJob(job);
    const measure = async (): Promise<number> => {
      // The jobs of a user and of their app tokens are filed under several owners.
      const jobs = await (job.audit.apiKey ? this.shelf.list(job.owner) : this.shelf.all());
      let bytes = 0;
      for (const one of jobs)
        if (one.state !== 'running' && holderOfJob(one).id === holder.id) bytes += await this.of(one);
      return bytes;
    };
    return { store: 'jobs', holder, bytes: jobShareBytes(settings), measure, outlivesAccount: true };
  }
}
