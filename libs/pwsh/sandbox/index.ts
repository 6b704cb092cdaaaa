export { hiddenIdentity, isWithin, realPath, realPaths } from '../../base/files/paths.ts';
export { chooseIsolation, noIsolation } from './choose.ts';
export type { Confinement, Isolation, SandboxPlan } from './isolation.ts';
export { UntrustedLink, WritablePlaces } from './links.ts';
