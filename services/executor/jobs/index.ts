import type { Settings } from '../../../contracts/index.ts';
import { JobStore } from '../../../libs/bus/index.ts';
import type { Launcher } from '../../../libs/pwsh/workers/index.ts';
import { startPool } from '../workers/pool.ts';
import { JobCommands } from './job-commands.ts';
import { JobRunner, type JobRunnerParts } from './job-runner.ts';

/** Runs queued jobs, and answers the commands with which a script manages its caller's jobs. */
export interface ExecutorJobs {
  runner: JobRunner;
  commands: JobCommands;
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
    commands: new JobCommands({ ...parts, jobStore, limits, detailedErrors }),
  };
}
