import { JobStore, type Listener, serveJobStarts } from '../../../libs/bus/index.ts';
import { JobHandler, type JobHandlerParts } from './handler.ts';
import { JobKeeper } from './keeper.ts';

/** Policy's part in jobs. */
export async function startJobs(
  parts: Omit<JobHandlerParts, 'jobStore' | 'keeper'>,
): Promise<Listener & { desk: JobHandler; jobStore: JobStore }> {
  const jobStore = await JobStore.open(parts.connection);
  const keeper = new JobKeeper({ ...parts, jobStore });
  await keeper.start();
  const desk = new JobHandler({ ...parts, jobStore, keeper });
  const starts = serveJobStarts(parts.connection, (wanted) => desk.startForScript(wanted));
  return {
    desk,
    jobStore,
    stop: async (): Promise<void> => void (await Promise.all([starts.stop(), keeper.stop()])),
  };
}
