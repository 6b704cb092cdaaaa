export { actionLevels, auditLevels } from './audit-actions.ts';
export { type AuditActivity, meaningOf, type Outcome } from './audit-meanings.ts';
export {
  type BuiltInRole,
  builtInRoleNames,
  hasRole,
  isBuiltInRole,
  withBuiltIns,
} from './built-in-roles.ts';
export { formerOwnerOf, isNameOf, nameId, principalId, type UserName } from './caller-ids.ts';
export { type Contract, contract } from './codec.ts';
export { commandList } from './command-list.ts';
export { describeError, type ErrorCode, errorTable, notRun, ProblemError, problem } from './errors.ts';
export type * from './generated/types.ts';
// Plain names for three shapes. The schemas keep the names that were released.
export type {
  Claim as RunReservation,
  Parcel as Payload,
  SessionWish as SessionChoice,
} from './generated/types.ts';
export type { ItemFinder } from './item-finder.ts';
export {
  type ItemKind,
  type ItemOf,
  isWrittenKind,
  itemKinds,
  knownKind,
  secretFieldsOf,
  type WrittenKind,
  writtenKinds,
} from './item-kinds.ts';
export { languageMode } from './language-mode.ts';
export { passwordWeakness } from './password-weakness.ts';
export { builtInProfileNames, profileNames } from './profile-names.ts';
export { schemas, validators } from './schemas.ts';
export { type ServiceName, serviceNames } from './service-names.ts';
export type { Backlog, PoolStatus, Replica, ReplicaStatus, Series, Status } from './status.ts';
export type { StoreUse } from './store-use.ts';
export {
  askAfterWaitingCallMs,
  heartbeatMs,
  jobLostAfterSilenceMs,
  jobStartDecisionMs,
  lostAfterSilenceMs,
} from './timings.ts';
