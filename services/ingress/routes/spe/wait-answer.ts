import type { JobRecord, ScriptError } from '../../../../contracts/index.ts';
import { isFinished, type JobUpdate } from '../../../../libs/bus/index.ts';

/** Output is fetched with Receive-ScriptSession, and SPE has no debug stream. */
export const isShownInWait = ({ stream }: JobRecord): boolean => stream !== 'output' && stream !== 'debug';

function errorFields(error: ScriptError): object {
  const {
    categoryTargetName = '',
    categoryTargetType = '',
    categoryActivity = '',
    categoryReason = '',
  } = error;
  return {
    message: error.message,
    fullyQualifiedErrorId: error.fullyQualifiedErrorId,
    categoryInfo: `${error.errorCategory}: (${categoryTargetName}:${categoryTargetType}) [${categoryActivity}], ${categoryReason}`,
    positionMessage: error.invocationInfo?.positionMessage ?? '',
    scriptStackTrace: error.scriptStackTrace ?? '',
  };
}

function fieldsOf(record: JobRecord, disclose: (error: ScriptError) => ScriptError): object {
  if (record.stream === 'error') return errorFields(disclose(record.error));
  if (record.stream === 'progress') return record.progress;
  return record.stream === 'output' ? {} : { message: record.message };
}

/** The wait route's answer. Without an update there is no such job. */
export function waitBody(
  wait: { jobId: string; elapsedSeconds: number; cursor: string },
  update: JobUpdate | undefined,
  disclose: (error: ScriptError) => ScriptError,
): string {
  const isDone = !update || isFinished(update.job);
  const unfinished = update?.job.state === 'queued' ? 'Pending' : 'Busy';
  return JSON.stringify({
    isDone,
    status: update ? (isDone ? 'Idle' : unfinished) : 'NotFound',
    name: wait.jobId,
    elapsedSeconds: wait.elapsedSeconds,
    streams: (update?.records ?? []).filter(isShownInWait).map((record) => ({
      stream: record.stream,
      sequence: record.sequence,
      timeUtc: record.time,
      ...fieldsOf(record, disclose),
    })),
    cursor: wait.cursor,
    droppedCount: 0,
    droppedRate: 0,
    droppedSize: 0,
    truncatedCount: 0,
    state: update?.job.state,
  });
}
