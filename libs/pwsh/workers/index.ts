// Starts pwsh processes, shares them fairly, and has them parse or run a script within its limits.
export { localCatalogue, takeCatalogue } from './catalogue.ts';
export { prepareInstallation } from './installation.ts';
export { closedSandbox, Launcher, type LaunchSpec, lightLaunch } from './launch.ts';
export type { RunListeners } from './live-frames.ts';
export { type Lease, WorkerPool } from './pool.ts';
export { processTree } from './process-tree.ts';
export { LocalDataReader, readData } from './read-data.ts';
export { type ParseRequest, readScript, tryReadScript, type Unread, unreadCauses } from './read-script.ts';
export { readSignature, tryPatterns } from './read-signature.ts';
export {
  type RunResult,
  type RunspaceSpec,
  runScript,
} from './run-script.ts';
export type { PlacedScript, StoredScript } from './script-files.ts';
export { hasTooManyTokens, tooManyTokens } from './script-size.ts';
export { Worker, WorkerGone } from './worker.ts';
