import type { Settings } from '../../../contracts/index.ts';
import { ItemStore, StoreKey } from '../../../libs/access/item-store/index.ts';
import type { Log, ServiceContext } from '../../../libs/base/service/index.ts';
import {
  answerStatusPolls,
  auditTrail,
  type ConfirmingAuditTrail,
  Connection,
  createJobStreams,
  createRequestStreams,
  createShareAccounts,
  Hops,
  LargePayloads,
  ScriptFileStore,
  SessionHosts,
  streams,
  waitForStream,
} from '../../../libs/bus/index.ts';
import { Launcher } from '../../../libs/pwsh/workers/index.ts';
import { followCatalogues, type LiveCatalogues } from './catalogues.ts';
import { Grants } from './grants.ts';
import { IncludedFiles } from './included-files.ts';
import { Parser } from './parser.ts';

export { type OpenedSecret, openSecret } from './secret-values.ts';

/** Above the user ids that an executor on the same machine gives its workers. */
const parserUserIdOffset = 10_000;

/** What the folders of this service share. */
export interface PolicyParts extends LiveCatalogues {
  settings: Settings;
  settingsFile: string | undefined;
  log: Log;
  connection: Connection;
  hops: Hops;
  audit: ConfirmingAuditTrail;
  payloads: LargePayloads;
  hosts: SessionHosts;
  store: ItemStore;
  storeKey: StoreKey;
  includedFiles: IncludedFiles;
  grants: Grants;
  parser: Parser;
}

/** Connects, creates the streams that policy owns, and waits for the audit stream and a parse worker. */
export async function openParts(context: ServiceContext): Promise<PolicyParts> {
  const { settings, log } = context;
  const storeKey = new StoreKey(settings.storeKey);
  const connection = await Connection.open('policy', settings.nats, log);
  answerStatusPolls(connection);
  await createShareAccounts(connection);
  await createRequestStreams(connection, settings.limits.maxQueuedRuns);
  await createJobStreams(connection, settings.jobs);
  const parser = new Parser(await Launcher.forService(context, parserUserIdOffset), log);
  const audit = auditTrail(connection);
  const includedFiles = new IncludedFiles(new ScriptFileStore(connection));
  const [store, payloads, liveCatalogues] = await Promise.all([
    ItemStore.open(connection, (items) => includedFiles.noteItems(items)),
    LargePayloads.open(connection),
    followCatalogues(connection),
    waitForStream(connection, streams.events),
    parser.warm(),
  ]);
  return {
    ...{ settings, log, connection, audit, payloads, store, storeKey, parser, includedFiles },
    ...liveCatalogues,
    settingsFile: context.settingsFiles[0],
    hops: new Hops(connection),
    hosts: new SessionHosts(connection),
    grants: new Grants(settings),
  };
}
