import { type AuditContext, notRun, ProblemError } from '../../contracts/index.ts';
import { ItemStore, StoreKey, StoreWriter } from '../../libs/access/item-store/index.ts';
import { DataFiles } from '../../libs/access/role-files/index.ts';
import type { Service, ServiceContext } from '../../libs/base/service/index.ts';
import {
  AuditRecords,
  announceReady,
  answerStatusPolls,
  auditTrail,
  Connection,
  createJobStreams,
  createRequestStreams,
  createShareAccounts,
  History,
  Hops,
  LargePayloads,
  LoginStore,
  QueuedRuns,
  SessionHosts,
  SessionStore,
  streams,
  subjects,
  waitForStream,
} from '../../libs/bus/index.ts';
import { Launcher } from '../../libs/pwsh/workers/index.ts';
import type { AdminTools } from './admin/call.ts';
import { AdminHandler } from './admin/handler.ts';
import { watchGateway } from './admin/overview.ts';
import { sharedStores } from './admin/shared-stores.ts';
import { withOpenEndpoint } from './decide/admission.ts';
import { carryOut } from './decide/carry-out.ts';
import { followCatalogues } from './decide/catalogues.ts';
import { Decider } from './decide/decider.ts';
import { refuse } from './decide/decision.ts';
import { Parser } from './decide/parser.ts';
import { checkScript } from './decide/script-check.ts';
import { startSessionUpkeep } from './decide/session-upkeep.ts';
import { SessionHandler } from './decide/sessions.ts';
import { TransferHandler } from './decide/transfers.ts';
import { provideFirstAdministrator } from './items/administrators.ts';
import { ChangeRecorder } from './items/change-recorder.ts';
import { ItemSync } from './items/item-sync.ts';
import { Sealer } from './items/sealer.ts';
import { startUpkeep } from './items/upkeep.ts';
import { startJobs } from './jobs/index.ts';

/** Past the ids that an executor on the same machine gives its workers. */
const parserUserIdOffset = 10_000;

/** Resolves each caller's grant and gates the request. Only the benchmark passes another `check`. */
export async function start(
  context: ServiceContext,
  check: typeof checkScript = checkScript,
): Promise<Service> {
  const { settings, log } = context;
  const storeKey = new StoreKey(settings.storeKey);
  const connection = await Connection.open('policy', settings.nats, log);
  answerStatusPolls(connection);
  await createShareAccounts(connection);
  await createRequestStreams(connection, settings.limits.maxQueuedRuns);
  await createJobStreams(connection, settings.jobs);
  const parser = new Parser(await Launcher.forService(context, parserUserIdOffset), log);

  const audit = auditTrail(connection);
  let itemSync: ItemSync | undefined;
  const [store, payloads, catalogues] = await Promise.all([
    ItemStore.open(connection),
    LargePayloads.open(connection),
    followCatalogues(connection, () => void itemSync?.sync()),
    waitForStream(connection, streams.events),
    parser.warm(),
  ]);
  const history = new History(connection);
  const sealer = new Sealer(storeKey);
  const writing = {
    store,
    storeKey,
    sealer,
    writer: new StoreWriter(store),
    recorder: new ChangeRecorder(audit, history, new LoginStore(connection, storeKey)),
  };
  if (settings.itemsDir)
    itemSync = new ItemSync(settings.itemsDir, { ...writing, settings, parser, catalogues, audit, log });
  else log.warn('itemsDir is not set; the items are those of the API and of other replicas');
  await itemSync?.sync();
  await connection.persist('the first administrator', async () => {
    if (itemSync?.hasApplied === false) throw new Error('The item files may define one.');
    await provideFirstAdministrator(writing);
  });
  const upkeep = startUpkeep({ ...writing, connection });

  const hops = new Hops(connection);
  const queued = new QueuedRuns(connection);
  const transfers = new TransferHandler(connection, settings.limits);
  const hosts = new SessionHosts(connection);
  const keeping = { settings, hosts, records: await SessionStore.open(connection, audit) };
  const sessions = new SessionHandler(keeping);
  const decider = new Decider({ sessions, transfers, settings, store, catalogues, payloads, parser, check });
  const jobs = await startJobs({ connection, settings: settings.jobs, store, storeKey, decider, audit });
  const sessionUpkeep = startSessionUpkeep({ ...keeping, store, grants: decider.grants, log });
  const stopping = new AbortController();
  const tools: AdminTools = {
    auditRecords: new AuditRecords(connection),
    stores: sharedStores(connection, settings, jobs.jobStore, payloads),
    stopping: stopping.signal,
    ...{ settings, catalogues, parser, sealer, history },
    settingsFile: context.settingsFiles[0],
    status: watchGateway(connection, store, catalogues),
    grants: decider.grants,
    dataFiles: new DataFiles(parser),
    heldScripts: () => store.lastCommit?.heldScripts ?? [],
    sourceOf: (stored) => itemSync?.sourceOf(stored) ?? stored.source,
  };
  const desk = new AdminHandler({ ...writing, tools, payloads, hops, audit, log });
  const requests = hops.serve(subjects.counted, async (counted) => {
    const request = withOpenEndpoint(counted, settings);
    const { user, apiKey, issuer, appToken, granterId, roles, clientSession } = request.caller;
    const known: AuditContext = {
      requestId: request.id,
      service: request.service,
      ip: request.ip,
      user,
      apiKey,
      issuer,
      appToken,
      granterId,
      roles,
      clientSession,
    };
    if (request.service === 'admin') return desk.serve(request, known);
    const { service } = request;
    await queued.whileDeciding(request.id, async () => {
      const decision = await decider.decide(request, service, known).catch((err) => {
        if (err instanceof ProblemError && err.problem.code === 'share-used-up') return refuse(err.problem);
        log.error({ err, requestId: request.id }, 'a request could not be decided');
        return refuse(notRun('The request could not be checked.'));
      });
      await carryOut(
        { connection, hops, audit, queued, hosts },
        request,
        known,
        await jobs.desk.take(request, known, decision),
      );
    });
  });
  const withdraw = announceReady(connection, () => store.snapshot !== undefined && catalogues.size > 0);

  return {
    async stop(): Promise<void> {
      withdraw();
      stopping.abort();
      await Promise.all([
        requests.stop(),
        jobs.stop(),
        upkeep.stop(),
        sessionUpkeep.stop(),
        itemSync?.close(),
      ]);
      await Promise.all([parser.close(), connection.close()]);
    },
  };
}
