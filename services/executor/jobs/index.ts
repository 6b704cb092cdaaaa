import type { Settings } from '../../../contracts/index.ts';
import { JobStore } from '../../../libs/bus/index.ts';
import type { Launcher } from '../../../libs/pwsh/workers/index.ts';
import { startPool } from '../workers/workers.ts';
import { JobRunner, type JobRunnerParts } from './job-runner.ts';
import { JobQuestions } from './questions.ts';

/** The executor's part in jobs. */
export interface ExecutorJobs {
  runner: JobRunner;
  questions: JobQuestions;
}

export async function openJobs(
  parts: Omit<JobRunnerParts, 'jobStore' | 'newPool' | 'settings'>,
  launcher: Launcher,
  settings: Settings,
): Promise<ExecutorJobs> {
  const jobStore = await JobStore.open(parts.connection);
  const { workers, workersPerCaller } = settings.jobs;
  const executor = { ...settings.executor, workers, workersPerCaller, spareWorkers: 0 };
  const { limits, detailedErrors } = settings;
  return {
    runner: new JobRunner({
      ...parts,
      jobStore,
      settings: settings.jobs,
      newPool: () => startPool(launcher, { ...settings, executor }, parts.connection.log),
    }),
    questions: new JobQuestions({ ...parts, jobStore, limits, detailedErrors }),
  };
}
