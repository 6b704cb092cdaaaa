import { parse } from 'lossless-json';
import { exitCodeFor, exitCodes } from './exit-codes.ts';
import type { JobStatus, JobsApi, RunEvent } from './jobs-api.ts';
import { ProgressLine } from './progress-line.ts';
import { errorLine, streamLine, valueLine } from './run-report.ts';

const written = (stream: NodeJS.WriteStream, line: string): Promise<unknown> =>
  new Promise((resolve) => stream.write(`${line}\n`, resolve));

function exitCodeOfJob({ state, problem }: JobStatus): number {
  return state === 'cancelled' ? exitCodes.cancelled : exitCodeFor(problem?.status ?? 200);
}

function print({ name, data }: RunEvent): Promise<unknown> {
  if (name === 'output') return written(process.stdout, valueLine((parse(data) as { value: unknown }).value));
  const record = JSON.parse(data);
  return written(process.stderr, name === 'error' ? errorLine(record) : streamLine(name, record.message));
}

/** Prints a job's records as they come, and resolves to the exit code for how it ended. */
export async function followJob(
  api: JobsApi,
  id: string,
  options: { json?: boolean; failOnError?: boolean },
): Promise<number> {
  const progress = new ProgressLine(process.stderr);
  process.once('exit', () => progress.hide());
  let lastError: string | undefined;
  try {
    for await (const event of api.events(id)) {
      const { name, data } = event;
      if (name === 'error') lastError = JSON.parse(data).message;
      if (name !== 'progress') progress.hide();
      if (options.json) await written(process.stdout, `{"event":${JSON.stringify(name)},"data":${data}}`);
      else if (name === 'progress') progress.update(JSON.parse(data));
      else if (name !== 'end') await print(event);
      if (name === 'end') {
        const job: JobStatus = JSON.parse(data);
        // A failed run's errors already end with its cause.
        if (job.problem && !options.json && job.problem.detail !== lastError)
          await written(process.stderr, `${job.problem.code}: ${job.problem.detail} (job ${id})`);
        return (
          exitCodeOfJob(job) ||
          (options.failOnError && lastError !== undefined ? exitCodes.scriptFailed : exitCodes.ok)
        );
      }
      progress.show();
    }
    return exitCodes.lost;
  } finally {
    progress.hide();
  }
}
