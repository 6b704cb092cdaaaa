// All that the services do through NATS: the messages between them (transport/) and the state that they share
// (stores/, jobs/).
export { readBacklog } from './backlog.ts';
export { type JobMark, type JobUpdate, OwnedJobs } from './jobs/owned-jobs.ts';
export { runOutputOf } from './jobs/run-output.ts';
export { jobShareAdvice } from './jobs/share.ts';
export { cancelledJob, changeJob, endedJob, isFinished } from './jobs/states.ts';
export { type NatsUser, natsAuthorization, natsUsers } from './permissions.ts';
export { AuditRecords, type AuditSpan } from './stores/audit-records.ts';
export { createAuditStreams } from './stores/audit-streams.ts';
export { CheckpointStore } from './stores/checkpoint-store.ts';
export { History } from './stores/history.ts';
export { bytesOf, type Holding, holderOf } from './stores/holdings.ts';
export { IdempotencyKeys } from './stores/idempotency-keys.ts';
export { holderOfJob, jobShareBytes, partBytes } from './stores/job-sizes.ts';
export { type JobAddress, JobStore, jobKey } from './stores/job-store.ts';
export { keyBytes, listKeptAnswers, measureKeptAnswers } from './stores/kept-answers.ts';
export { LargePayloads, payloadShareBytes } from './stores/large-payloads.ts';
export { LoginStore } from './stores/login-store.ts';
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
} from './stores/media-objects.ts';
export { RunReservations } from './stores/run-reservations.ts';
export { ScriptFileStore } from './stores/script-file-store.ts';
export { SessionStore, sessionEnded } from './stores/session-store.ts';
export { createShareAccounts } from './stores/share-accounts.ts';
export { SharedMap } from './stores/shared-map.ts';
export { headroomOf, type Reservation, Shares, ShareUsedUp, type StoreName } from './stores/shares.ts';
export { SinkPositions } from './stores/sink-positions.ts';
export { followSinkHeartbeats, type SinkBatch, SinkQueue, sendSinkHeartbeat } from './stores/sink-queue.ts';
export { storeSize } from './stores/store-listing.ts';
export { clearedStreams, storedStreams, transientStreams } from './stores/stored-state.ts';
export { StreamCopies, type StreamFiller } from './stores/stream-copies.ts';
export { AbandonedRuns, abandonRun } from './transport/abandoned-runs.ts';
export {
  type AuditEvent,
  type AuditTrail,
  auditTrail,
  type ConfirmingAuditTrail,
  notRunEvents,
} from './transport/audit-trail.ts';
export { Connection } from './transport/connection.ts';
export { StoreRefused } from './transport/error-codes.ts';
export { announceGranterClaims, followGranterClaims } from './transport/granter-claims.ts';
export { Hops, type Listener } from './transport/hops.ts';
export {
  inspectServer,
  inspectStreams,
  type ServerFacts,
  type ServerFailure,
  type StreamFacts,
} from './transport/inspection.ts';
export { askJobStart, followJobHeartbeats, sendJobHeartbeat, serveJobStarts } from './transport/job-calls.ts';
export { loginSetting } from './transport/login.ts';
export { askQueuedRun, QueuedRuns } from './transport/queued-runs.ts';
export { consumeQueue, type Delivery, directDelivery } from './transport/queues.ts';
export { askRedisServers, serveRedisServers } from './transport/redis-servers.ts';
export { askRunValues, serveRunValues } from './transport/run-values.ts';
export { hostSessions, SessionHosts } from './transport/session-hosts.ts';
export {
  announceReady,
  askFailedLoginCount,
  askReady,
  serveFailedLoginCounts,
} from './transport/side-calls.ts';
export { answerStatusPolls, ReplicaFinder } from './transport/status-polls.ts';
export { buckets, streams, subjects } from './transport/subjects.ts';
export { retryThroughOutage } from './transport/through-outage.ts';
export { createJobStreams, createRequestStreams, waitForStream } from './transport/topology.ts';
export {
  askTransferStep,
  chunkBytes,
  orderTransfer,
  type StepResult,
  serveTransferOrders,
  serveTransferSteps,
  type TransferStep,
  touchEveryMs,
} from './transport/transfers.ts';
