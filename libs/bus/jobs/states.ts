import { type Job, type Problem, problem } from '../../../contracts/index.ts';
import type { JobAddress, JobStore } from '../stores/job-store.ts';

export const isFinished = ({ state }: Job): boolean => state !== 'queued' && state !== 'running';

export function endedJob(job: Job, state: Job['state'], cause?: Problem): Job {
  return { ...job, state, problem: cause, endedAt: Date.now(), cancelling: undefined };
}

/** A job that the gateway cancels holds the cause already. */
export function cancelledJob(job: Job): Job {
  const when = job.state === 'queued' ? 'before it started' : 'while it ran';
  return endedJob(
    job,
    'cancelled',
    job.problem ?? problem('job-cancelled', `The job was cancelled ${when}.`),
  );
}

/**
 * Changes an unfinished job by compare-and-set; a finished one stays as it is for good.
 * Resolves to what was written, or to undefined when there is no such job or `change` declines.
 */
export async function changeJob(
  jobStore: JobStore,
  address: JobAddress,
  change: (job: Job) => Job | undefined,
): Promise<Job | undefined> {
  for (;;) {
    const stored = await jobStore.read(address);
    const changed = stored && !isFinished(stored.job) ? change(stored.job) : undefined;
    if (!stored || !changed) return undefined;
    if (await jobStore.write(changed, stored.revision)) return changed;
  }
}
