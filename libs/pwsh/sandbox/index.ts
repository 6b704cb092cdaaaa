// Confines a worker to the files and network that it is granted, by the best method that this machine has.
export { chooseIsolation, NoSandbox, noIsolation } from './choose.ts';
export { hiddenIdentity } from './hidden-identity.ts';
export type { Confinement, Isolation } from './isolation.ts';
export { UntrustedLink, WritablePlaces } from './links.ts';
export { hostsOf, relayFolderInside } from './network/relayed-files.ts';
export { openSandboxSockets, type SandboxSockets } from './network/sandbox-sockets.ts';
export { prepareScriptFolders, type ScriptFolder, scriptFoldersHome } from './script-folder.ts';
