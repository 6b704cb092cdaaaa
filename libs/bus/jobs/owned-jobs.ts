import {
  contract,
  formerOwnerOf,
  type Job,
  type JobRecord,
  jobLostAfterSilenceMs,
} from '../../../contracts/index.ts';
import type { JobAddress, JobStore } from '../stores/job-store.ts';
import { cancelledJob, changeJob, isFinished } from './states.ts';

const jobRecords = contract<JobRecord>('JobRecord');
const jobId = /^[\w-]{1,64}$/;
/** Long enough for a job whose executor is dead to be found lost. */
const cancelWaitMs = jobLostAfterSilenceMs + 5000;

/** A place in a job's records. */
export interface JobMark {
  /** The last sequence that the reader has. */
  after: number;
  /** From an earlier update. It saves reading from the start. */
  position?: number;
}

export interface JobUpdate {
  /** Read before the records: when it is finished, no record is left. */
  job: Job;
  records: JobRecord[];
  mark: JobMark;
}

/** One caller's jobs. Those of others are not found. Each method rejects while JetStream is out of reach. */
export class OwnedJobs {
  constructor(
    private readonly jobStore: JobStore,
    readonly owner: string,
  ) {}

  async get(id: string): Promise<Job | undefined> {
    return jobId.test(id) ? (await this.jobStore.read(await this.address(id)))?.job : undefined;
  }

  /** Newest first. */
  async list(): Promise<Job[]> {
    const former = formerOwnerOf(this.owner);
    const older = former
      ? (await this.jobStore.list(former.id)).filter(({ audit }) => audit.user === former.user)
      : [];
    return [...older, ...(await this.jobStore.list(this.owner))].sort((a, b) => b.createdAt - a.createdAt);
  }

  /** The job and its records so far. */
  async read(id: string, from: JobMark = { after: 0 }): Promise<JobUpdate | undefined> {
    const job = await this.get(id);
    if (!job) return undefined;
    const records: JobRecord[] = [];
    const mark = { ...from };
    let lines = '';
    for await (const { text, position } of this.jobStore.parts(job, from.position ?? 0)) {
      lines += text;
      if (!text.endsWith('\n')) continue;
      for (const line of lines.slice(0, -1).split('\n')) {
        const record = jobRecords.parse(line);
        if (record.sequence <= mark.after) continue;
        records.push(record);
        mark.after = record.sequence;
      }
      lines = '';
      mark.position = position;
    }
    return { job, records, mark };
  }

  /** Yields at once, and then at each change. Ends with the job, when there is none, or at `stop`. */
  async *follow(id: string, from: JobMark, stop: AbortSignal): AsyncGenerator<JobUpdate> {
    let last: JobUpdate | undefined;
    for await (const _ of this.changes(id, '*', stop)) {
      const update = await this.read(id, last?.mark ?? from);
      if (!update) return;
      if (update.records.length > 0 || update.job.state !== last?.job.state) yield update;
      if (isFinished(update.job)) return;
      last = update;
    }
  }

  /** The job when it has finished, or as it is at `stop`. */
  async finished(id: string, stop: AbortSignal): Promise<Job | undefined> {
    let job: Job | undefined;
    for await (const _ of this.changes(id, 'state', stop)) {
      job = await this.get(id);
      if (!job || isFinished(job)) break;
    }
    return job;
  }

  /** Resolves once the job's processes are gone. A finished job stays as it is. */
  async cancel(id: string): Promise<Job | undefined> {
    if (!jobId.test(id)) return undefined;
    await changeJob(this.jobStore, await this.address(id), (job) =>
      job.state === 'queued' ? cancelledJob(job) : { ...job, cancelling: true },
    );
    return this.finished(id, AbortSignal.timeout(cancelWaitMs));
  }

  /** Cancels the job if it is unfinished, and forgets it. Resolves to how it ended. */
  async remove(id: string): Promise<Job | undefined> {
    const job = await this.cancel(id);
    if (job) await this.jobStore.remove(job);
    return job;
  }

  private async address(id: string): Promise<JobAddress> {
    const former = formerOwnerOf(this.owner);
    const older = former && (await this.jobStore.read({ owner: former.id, id }))?.job;
    return older && older.audit.user === former?.user ? older : { owner: this.owner, id };
  }

  /** Yields at once, and again whenever something was stored since the last time. */
  private async *changes(id: string, what: 'state' | '*', stop: AbortSignal): AsyncGenerator<void> {
    if (!jobId.test(id)) return;
    let resume = (): void => undefined;
    const wake = (): void => resume();
    const unwatch = this.jobStore.watch(await this.address(id), what, wake);
    stop.addEventListener('abort', wake);
    try {
      do {
        const changed = new Promise<void>((resolve) => {
          resume = resolve;
        });
        yield;
        if (!stop.aborted) await changed;
      } while (!stop.aborted);
    } finally {
      stop.removeEventListener('abort', wake);
      unwatch();
    }
  }
}
