export { type ProgramName, whatToInstall } from './catalogue.ts';
export { cacheEntry, cacheFolder, findInCache, findOnPath, findProgram } from './find.ts';
export { providePrograms } from './provide.ts';
export { findPrecompiled, type PortablePowerShell, precompile } from './ready-to-run.ts';
