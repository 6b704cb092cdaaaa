export { diskRoom } from './disk.ts';
export { failures } from './failures.ts';
export {
  type Answered,
  noteDecision,
  noteNotRun,
  noteRun,
  queueStamp,
  traced,
  watchRequest,
} from './notes.ts';
export { Repeats } from './repeats.ts';
export { addWorkerCounts, composeStatus } from './status.ts';
export { meters, tracer } from './switches.ts';
export { mergeTraffic, Traffic } from './traffic.ts';
export { vitals } from './vitals.ts';
