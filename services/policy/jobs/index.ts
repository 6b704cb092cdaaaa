import { JobShelf, type Listener, serveJobStarts } from '../../../libs/bus/index.ts';
import { JobDesk, type JobDeskParts } from './handler.ts';
import { JobKeeper } from './keeper.ts';

/** Policy's part in jobs. */
export async function startJobs(
  parts: Omit<JobDeskParts, 'shelf' | 'keeper'>,
): Promise<Listener & { desk: JobDesk; shelf: JobShelf }> {
  const shelf = await JobShelf.open(parts.connection);
  const keeper = new JobKeeper({ ...parts, shelf });
  await keeper.start();
  const desk = new JobDesk({ ...parts, shelf, keeper });
  const starts = serveJobStarts(parts.connection, (wanted) => desk.startForScript(wanted));
  return {
    desk,
    shelf,
    stop: async (): Promise<void> => void (await Promise.all([starts.stop(), keeper.stop()])),
  };
}
