// Compiles a caller's items into a grant, and judges a parsed script against it. What is missing or ambiguous
// denies.
export { commandsNamedBy } from './capabilities.ts';
export { type Command, CommandIndex } from './commands.ts';
export { dangerousCommands, handsOverMachine } from './dangers.ts';
export { Denied } from './denied.ts';
export { runDigest, sessionDigest } from './digests.ts';
export { endpointAdmits } from './endpoint-roles.ts';
export { alwaysAllowed } from './filter.ts';
export { gate, hidesSyntaxErrors, type Refusal, refusals } from './gate.ts';
export { ownFunctionNames } from './gate-commands.ts';
export { realSyntaxErrors } from './gate-imports.ts';
export {
  type Approval,
  type Authority,
  compileGrant,
  type Grant,
  type RefusedBy,
  whoRefuses,
} from './grant.ts';
export {
  isCodeFile,
  moduleFilesAt,
  siblingPath,
  type UnreadCode,
  withIncludedCode,
} from './included-code.ts';
export { findClash, mergeSetups, union } from './merge.ts';
export { fold, foldedSet, words } from './names.ts';
export type { Cause } from './objection.ts';
export { mountsFor, setupPaths } from './paths.ts';
export { fullestLevel } from './profiles.ts';
export {
  type Endpoint,
  GrantResolver,
  groupsLeftOutCause,
  type ScriptEndpoint,
} from './resolver.ts';
export { plainPolicy, refusesInline } from './role-policy.ts';
export { Rulebook } from './rulebook.ts';
export { mayUseJobs, type ScriptRights } from './run-as.ts';
export { runspaceRights, runspaceSpec } from './runspace.ts';
export { entryName, entryPin, entryText } from './script-entry.ts';
export { defaultFileName, scriptFileOf } from './script-file.ts';
export { meetsPin, scriptHash, scriptPin } from './script-pins.ts';
export { grantedSecret, secretDenial } from './secrets.ts';
export { findSources } from './sources.ts';
export { grantsRoot } from './transfers.ts';
export { verdictMeanings } from './verdicts.ts';
export { hasWildcard, isLike, namesCommand, splitName } from './wildcard.ts';
export { writablePaths } from './writable.ts';
