import { DataFiles } from '../../../libs/access/role-files/index.ts';
import { AuditRecords, type JobStore, type Listener } from '../../../libs/bus/index.ts';
import type { ItemWriting } from '../items/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import type { AdminTools } from './call.ts';
import { AdminHandler } from './handler.ts';
import { watchGateway } from './overview.ts';
import { sharedStores } from './shared-stores.ts';

/** Makes the handler of the admin API. Stopping ends its long polls. */
export function startAdminApi(
  parts: PolicyParts,
  { writer, recorder, sealer, history, sourceOf }: ItemWriting,
  jobStore: JobStore,
): Listener & { handler: AdminHandler } {
  const { settings, settingsFile, connection, store, catalogues, grants, parser, payloads } = parts;
  const stopping = new AbortController();
  const tools: AdminTools = {
    ...{ settings, settingsFile, catalogues, grants, parser, sealer, history, sourceOf },
    includedFiles: parts.includedFiles,
    auditRecords: new AuditRecords(connection),
    stores: sharedStores(connection, settings, jobStore, payloads),
    stopping: stopping.signal,
    status: watchGateway(connection, store, catalogues),
    dataFiles: new DataFiles(parser),
    heldScripts: () => store.lastCommit?.heldScripts ?? [],
  };
  return {
    handler: new AdminHandler({ ...parts, writer, recorder, tools }),
    stop: async (): Promise<void> => stopping.abort(),
  };
}
