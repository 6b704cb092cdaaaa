// Finds the programs that the gateway needs, such as pwsh, and fetches missing ones into a cache.
export { whatToInstall } from './catalogue.ts';
export { cacheEntry, cacheFolder, findInCache, findOnPath, findProgram } from './find.ts';
export { providePrograms } from './provide.ts';
export { findPrecompiled, type PortablePowerShell, precompile } from './ready-to-run.ts';
