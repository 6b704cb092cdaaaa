export { localCatalogue, takeCatalogue } from './catalogue.ts';
export type { Listening } from './conversation.ts';
export { type Installation, prepareInstallation } from './installation.ts';
export { closedSandbox, Launcher, type LaunchSpec, lightLaunch } from './launch.ts';
export { type Lease, WorkerPool } from './pool.ts';
export { type ProcessEntry, processTree } from './process-tree.ts';
export { LocalDataReader, readData } from './read-data.ts';
export { type ParseRequest, readScript, tryReadScript, type Unread, unreadCauses } from './read-script.ts';
export { readSignature, tryPatterns } from './read-signature.ts';
export {
  type RunResult,
  type RunspaceSpec,
  runScript,
  type ScriptRun,
} from './run-script.ts';
export { hasTooManyTokens, tooManyTokens } from './script-size.ts';
export { Worker, WorkerGone } from './worker.ts';
