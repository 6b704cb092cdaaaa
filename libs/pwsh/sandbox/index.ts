export { chooseIsolation, NoSandbox, noIsolation } from './choose.ts';
export { hiddenIdentity } from './hidden-identity.ts';
export type { Confinement, Isolation, SandboxPlan } from './isolation.ts';
export { UntrustedLink, WritablePlaces } from './links.ts';
