import { describeError, type Job, type JobRecord } from '../../../../contracts/index.ts';
import { isFinished, runOutputOf } from '../../../../libs/bus/index.ts';
import type { Answer } from '../../calls/call.ts';
import { withoutDetails } from '../../http/hide-details.ts';
import { structuredError } from '../../http/structured-error.ts';
import { resultMembers } from './run-answer.ts';

const timeOf = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : new Date(ms).toISOString();

/** A job that an SPE client started has its output as CliXml or text. */
const asJson = ({ format }: Job, value: string): string =>
  format === 'json' ? value : JSON.stringify(value);

/** Writes jobs as the native API shows them. */
export class JobView {
  constructor(private readonly detailsHidden: boolean) {}

  status(job: Job): object {
    const { id, state, scriptName, dryRun, languageMode, durationMs } = job;
    const { problem } = this.disclose({ problem: job.problem }, job);
    return {
      ...{ id, state, scriptName, dryRun, languageMode },
      createdAt: timeOf(job.createdAt),
      startedAt: timeOf(job.startedAt),
      endedAt: timeOf(job.endedAt),
      durationMs,
      problem: problem && {
        code: problem.code,
        status: describeError(problem.code).status,
        detail: problem.detail,
      },
    };
  }

  /** The status as JSON, with the result of a finished job. */
  whole(job: Job, records: JobRecord[]): string {
    const status = JSON.stringify(this.status(job));
    if (!isFinished(job)) return status;
    const run = runOutputOf(records);
    const output = { ...run, output: run.output.map((value) => asJson(job, value)) };
    return `${status.slice(0, -1)},${resultMembers(this.disclose({ output }, job), job.id)}}`;
  }

  /** One record as JSON. */
  record(job: Job, record: JobRecord): string {
    const { time } = record;
    switch (record.stream) {
      case 'output':
        return `{"time":${JSON.stringify(time)},"value":${asJson(job, record.value)}}`;
      case 'error': {
        const { output } = this.disclose({ output: runOutputOf([record]) }, job);
        return JSON.stringify({ time, ...output?.errors.map((error) => structuredError(error, job.id))[0] });
      }
      case 'progress':
        return JSON.stringify({ time, ...record.progress });
      default:
        return JSON.stringify({ time, message: record.message, ...record.display });
    }
  }

  private disclose(answer: Answer, { id }: Job): Answer {
    return this.detailsHidden ? withoutDetails(answer, id) : answer;
  }
}
