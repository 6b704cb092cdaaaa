import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import { announceReady, QueuedRuns, subjects } from '../../libs/bus/index.ts';
import { startAdminApi } from './admin/index.ts';
import { withOpenEndpoint } from './decide/admission.ts';
import { auditContextOf } from './decide/audit-context.ts';
import { carryOut } from './decide/carry-out.ts';
import { startDeciding } from './decide/index.ts';
import { checkScript } from './decide/script-check.ts';
import { startItems } from './items/index.ts';
import { startJobs } from './jobs/index.ts';
import { openParts } from './parts/index.ts';

/** Resolves each caller's grant and gates the request. Only the benchmark passes another `check`. */
export async function start(
  context: ServiceContext,
  check: typeof checkScript = checkScript,
): Promise<Service> {
  const parts = await openParts(context);
  const { settings, connection, hops, hosts, audit, store, catalogues, parser } = parts;
  const items = await startItems(parts);
  const deciding = await startDeciding(parts, check);
  const { decider } = deciding;
  const jobs = await startJobs({ ...parts, settings: settings.jobs, decider });
  const admin = startAdminApi(parts, items, jobs.jobStore);

  const queued = new QueuedRuns(connection);
  const outlets = { connection, hops, hosts, audit, queued };
  const requests = hops.serve(subjects.counted, async (counted) => {
    const request = withOpenEndpoint(counted, settings);
    const { id, service } = request;
    const known = auditContextOf(request);
    if (service === 'admin') return admin.handler.serve(request, known);
    await queued.whileDeciding(id, async () => {
      const decision = await decider.decide(request, service, known);
      await carryOut(outlets, request, known, await jobs.handler.queueOrTicket(request, known, decision));
    });
  });
  const withdraw = announceReady(connection, () => store.snapshot !== undefined && catalogues.size > 0);

  return {
    async stop(): Promise<void> {
      withdraw();
      await Promise.all([admin, requests, jobs, items, deciding].map((part) => part.stop()));
      await Promise.all([parser.close(), connection.close()]);
    },
  };
}
