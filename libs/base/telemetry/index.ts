// A replica's health, metrics and traces, and the gateway's status as made from all replicas' reports.
export { diskRoom } from './disk.ts';
export { failures } from './failures.ts';
export { LogLimiter } from './log-limiter.ts';
export {
  type Answered,
  noteDecision,
  noteNotRun,
  noteRun,
  queueStamp,
  traced,
  watchRequest,
} from './record.ts';
export { addWorkerCounts, composeStatus } from './status.ts';
export { meters, tracer } from './switches.ts';
export { Traffic } from './traffic.ts';
export { vitals } from './vitals.ts';
