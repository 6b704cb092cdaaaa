// The audit log on disk: hash-chained records and signed checkpoints, and how to write, search and verify them.
export { logBackward } from './backward.ts';
export {
  chainRecords,
  genesis,
  hashAfter,
  type LoggedRecord,
  positionOf,
  recordIn,
  samePosition,
} from './chain.ts';
export type { Fault } from './chain-walk.ts';
export { checkpointLines, judgeCheckpoint, newest, signCheckpoint } from './checkpoints.ts';
export type { RecordFilter } from './filter.ts';
export {
  auditFolder,
  checkpointsName,
  currentName,
  identityName,
  logFolders,
  nextRotatedName,
  openLogFiles,
  rotatedNames,
  unchainedName,
  unlessMissing,
} from './folder.ts';
export {
  keyId,
  ownKeyFiles,
  provideOwnKey,
  readPublicKey,
  readSigningKey,
  type TrustedKeys,
  trust,
} from './keys.ts';
export { wholeLinesSize } from './lines.ts';
export { lockFolder } from './lock.ts';
export { RecentIds } from './recent-ids.ts';
export { searchLogs, tailLogs } from './search.ts';
export { replaceFile, SyncedFile, syncFolder } from './synced-file.ts';
export { type ExternalCheckpoint, type LogReport, type Verdict, verifyLogs } from './verify.ts';
