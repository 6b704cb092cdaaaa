import { randomUUID } from 'node:crypto';
import { type AuditEvents, contract, type Job, type KeyUse, problem } from '../../contracts/index.ts';
import { buckets, endedJob, isFinished } from '../../libs/bus/index.ts';

const jobs = contract<Job>('Job');
const keyUses = contract<KeyUse>('KeyUse');
const cause = problem(
  'run-lost',
  'The gateway was restored from a backup made before this job ended. It may have had effects, and will not be run again.',
);

function read<T>(parse: (json: string) => T, data: Uint8Array): T | undefined {
  try {
    return parse(Buffer.from(data).toString());
  } catch {
    return undefined;
  }
}

/** Ends what was under way at the backup. Even a queued job may have run since, so none is called "not run". */
export class UnfinishedWork {
  /** By subject. A job that ended during the backup comes a second time. */
  private readonly lost = new Map<string, Job>();

  settle(stream: string, subject: string, data: Uint8Array): Uint8Array {
    if (stream === `KV_${buckets.keyUses}`) {
      const use = read(keyUses.parse, data);
      return use?.state === 'running' ? Buffer.from(JSON.stringify({ ...use, state: 'unkept' })) : data;
    }
    if (stream !== `KV_${buckets.jobs}`) return data;
    this.lost.delete(subject);
    const job = read(jobs.parse, data);
    if (!job || isFinished(job)) return data;
    this.lost.set(subject, job);
    return Buffer.from(JSON.stringify(endedJob(job, 'lost', cause)));
  }

  /** One message for each lost job. */
  events(): AuditEvents[] {
    const time = new Date().toISOString();
    return [...this.lost.values()].map(({ audit: { level, ...context } }) => ({
      v: 1,
      level,
      records: [{ v: 1, id: randomUUID(), time, action: 'scriptFailed', ...context, reason: 'lost' }],
    }));
  }
}
