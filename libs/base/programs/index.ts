export type { ProgramName } from './catalogue.ts';
export { cacheEntry, cacheFolder, findOnPath, findProgram } from './find.ts';
export { providePrograms } from './provide.ts';
export { findPrecompiled, type PortablePowerShell, precompile } from './ready-to-run.ts';
