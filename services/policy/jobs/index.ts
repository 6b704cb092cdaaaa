import { JobStore, type Listener, serveJobStarts, serveRunValues } from '../../../libs/bus/index.ts';
import { JobHandler, type JobHandlerParts } from './handler.ts';
import { JobKeeper } from './keeper.ts';
import { sealRunValues } from './run-values.ts';

/** Starts to watch over all jobs, and to answer executors that show a run's ticket. The handler queues the jobs of callers. */
export async function startJobs(
  parts: Omit<JobHandlerParts, 'jobStore' | 'keeper'>,
): Promise<Listener & { handler: JobHandler; jobStore: JobStore }> {
  const jobStore = await JobStore.open(parts.connection);
  const keeper = new JobKeeper({ ...parts, jobStore });
  await keeper.start();
  const handler = new JobHandler({ ...parts, jobStore, keeper });
  const starts = serveJobStarts(parts.connection, (wanted) => handler.startForScript(wanted));
  const values = serveRunValues(parts.connection, (question) => sealRunValues(parts.storeKey, question));
  return {
    handler,
    jobStore,
    stop: async (): Promise<void> => void (await Promise.all([starts.stop(), values.stop(), keeper.stop()])),
  };
}
