export { AbandonedRuns, abandonRun } from './abandoned-runs.ts';
export { AuditRecords, type AuditSpan } from './audit-records.ts';
export { createAuditStreams } from './audit-streams.ts';
export {
  type AuditEvent,
  type AuditTrail,
  auditTrail,
  type ConfirmingAuditTrail,
  notRunEvents,
} from './audit-trail.ts';
export { type Backlog, readBacklog } from './backlog.ts';
export { CheckpointWitness } from './checkpoint-witness.ts';
export { Claims } from './claims.ts';
export { Connection } from './connection.ts';
export { StoreRefused } from './error-codes.ts';
export { announceGranter, serveGranterNews } from './granter-news.ts';
export { History, type HistoryPage } from './history.ts';
export { bytesOf, type Holding, holderOf } from './holdings.ts';
export { Hops, type Listener, type ReplyAddress } from './hops.ts';
export { askJobStart, hearJobPulses, sendJobPulse, serveJobStarts } from './job-calls.ts';
export { type JobAddress, JobShelf, jobKey } from './job-shelf.ts';
export { holderOfJob, jobShareBytes, partBytes } from './job-sizes.ts';
export { keyBytes, listKeptAnswers, measureKeptAnswers } from './kept-answers.ts';
export { KeyUses } from './key-uses.ts';
export { LoginShelf } from './login-shelf.ts';
export {
  blobOverhead,
  type Content,
  type ContentWriter,
  createMediaStreams,
  heldBy,
  isLibraryFull,
  type MediaObject,
  MediaObjects,
  mediaShareBytes,
} from './media-objects.ts';
export { Parcels, parcelShareBytes } from './parcels.ts';
export { type NatsUser, natsAuthorization, natsUsers } from './permissions.ts';
export { askQueuedRun, QueuedRuns } from './queued-runs.ts';
export { consumeQueue, type Delivery, unqueued } from './queues.ts';
export { attend, type Replica, Roll } from './roll-call.ts';
export { hostSessions, SessionHosts } from './session-hosts.ts';
export { SessionStore, sessionEnded } from './session-store.ts';
export { createShareAccounts } from './share-accounts.ts';
export { SharedMap } from './shared-map.ts';
export { headroomOf, type Reservation, Shares, ShareUsedUp, type StoreName } from './shares.ts';
export { announceReady, askFailedLoginCount, askReady, serveFailedLoginCounts } from './side-calls.ts';
export { SinkPositions } from './sink-positions.ts';
export { hearSinkPulses, type SinkBatch, SinkQueue, sendSinkPulse } from './sink-queue.ts';
export { storeSize } from './store-listing.ts';
export { clearedStreams, passingStreams, storedStreams } from './stored-state.ts';
export { StreamCopies, type StreamFiller } from './stream-copies.ts';
export { buckets, streams, subjects } from './subjects.ts';
export { throughOutage } from './through-outage.ts';
export { createJobStreams, createRequestStreams, waitForStream } from './topology.ts';
export {
  askTransferStep,
  chunkBytes,
  orderTransfer,
  type StepResult,
  serveTransferOrders,
  serveTransferSteps,
  type TransferStep,
  touchEveryMs,
} from './transfers.ts';
