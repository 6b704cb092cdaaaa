import type { Settings } from '../../../contracts/index.ts';
import { JobShelf } from '../../../libs/bus/index.ts';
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
  parts: Omit<JobRunnerParts, 'shelf' | 'newPool' | 'settings'>,
  launcher: Launcher,
  settings: Settings,
): Promise<ExecutorJobs> {
  const shelf = await JobShelf.open(parts.connection);
  const { workers, workersPerCaller } = settings.jobs;
  const executor = { ...settings.executor, workers, workersPerCaller, spareWorkers: 0 };
  const { limits, detailedErrors } = settings;
  return {
    runner: new JobRunner({
      ...parts,
      shelf,
      settings: settings.jobs,
      newPool: () => startPool(launcher, { ...settings, executor }, parts.connection.log),
    }),
    questions: new JobQuestions({ ...parts, shelf, limits, detailedErrors }),
  };
}
