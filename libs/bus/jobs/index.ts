export { type JobMark, type JobUpdate, OwnedJobs } from './owned-jobs.ts';
export { runOutputOf } from './run-output.ts';
export { jobShareAdvice } from './share.ts';
export { cancelledJob, changeJob, ended, isFinished } from './states.ts';
