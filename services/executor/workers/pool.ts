import { availableParallelism } from 'node:os';
import type { Settings, WorkerCensus } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { addWorkerCounts, vitals } from '../../../libs/base/telemetry/index.ts';
import { type Launcher, WorkerPool } from '../../../libs/pwsh/workers/index.ts';

/** Spare workers are started with the default sandbox and limits, so they serve grants that change neither. */
export function startPool(launcher: Launcher, { executor, sandbox, limits }: Settings, log: Log): WorkerPool {
  const options = {
    maxWorkers: executor.workers,
    maxPerOwner: executor.workersPerCaller ?? Math.ceil(executor.workers / 2),
    eagerWorkers: availableParallelism(),
    idleMs: executor.idleSeconds * 1000,
    standing: { count: executor.spareWorkers, spec: { role: 'run' as const, sandbox, hide: [], limits } },
  };
  return new WorkerPool(launcher, options, log);
}

/** Shows the workers in the readiness probe, the status and the metrics. */
export function reportWorkers(pool: WorkerPool, jobPools: () => WorkerCensus[], settings: Settings): void {
  vitals.watch({
    pool: settings.executor.pool,
    needs: () => ({ workers: pool.canServe }),
    details: () => {
      const jobWorkers = addWorkerCounts(jobPools());
      // The pool for jobs is made when the first one comes.
      return {
        workers: pool.census(),
        jobWorkers: { ...jobWorkers, limit: jobWorkers.limit || settings.jobs.workers },
      };
    },
  });
}
