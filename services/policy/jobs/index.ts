import {
  JobStore,
  type Listener,
  RunReservations,
  serveJobStarts,
  serveRunValues,
} from '../../../libs/bus/index.ts';
import { lapseOf } from './delegated-jobs.ts';
import { JobHandler, type JobHandlerParts } from './handler.ts';
import { JobKeeper } from './keeper.ts';
import { type RunValuesParts, sealRunValues } from './run-values.ts';

/** Starts to watch over all jobs, and to answer executors that show a run's ticket. The handler queues the jobs of callers. */
export async function startJobs(
  parts: Omit<JobHandlerParts, 'jobStore' | 'keeper'> & Omit<RunValuesParts, 'reservations'>,
): Promise<Listener & { handler: JobHandler; jobStore: JobStore }> {
  const jobStore = await JobStore.open(parts.connection);
  const keeper = new JobKeeper({ ...parts, jobStore, lapseOf: (job) => lapseOf(job, parts) });
  await keeper.start();
  const handler = new JobHandler({ ...parts, jobStore, keeper });
  const starts = serveJobStarts(parts.connection, (wanted) => handler.startForScript(wanted));
  const valuesParts = { ...parts, reservations: await RunReservations.open(parts.connection) };
  const values = serveRunValues(parts.connection, (question) => sealRunValues(valuesParts, question));
  return {
    handler,
    jobStore,
    stop: async (): Promise<void> => void (await Promise.all([starts.stop(), values.stop(), keeper.stop()])),
  };
}
