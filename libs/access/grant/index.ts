export { installedIn } from '../items/installed.ts';
export { Denied } from './denied.ts';
export { runRights, sessionRights } from './digests.ts';
export { alwaysAllowed } from './filter.ts';
export { gate, hidesSyntaxErrors, type Refusal, refusals } from './gate.ts';
export { ownFunctionNames } from './gate-commands.ts';
export {
  type Approval,
  type Authority,
  compileGrant,
  type Grant,
  type Withholder,
  withholderOf,
} from './grant.ts';
export { setupPaths } from './paths.ts';
export {
  type GrantedService,
  GrantResolver,
  groupsLeftOutCause,
  type Purpose,
  type ScriptService,
} from './resolver.ts';
export { Rulebook } from './rulebook.ts';
export { runspaceRights, runspaceSpec } from './runspace.ts';
export { serviceAdmits } from './service-door.ts';
export { findSources, type ItemFinder, type ItemOf } from './sources.ts';
export { grantsRoot } from './transfers.ts';
export { writablePaths } from './writable.ts';
