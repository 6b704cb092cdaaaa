import { parse } from 'lossless-json';
import { exitCodeFor, exitCodes } from './exit-codes.ts';
import type { JobStatus, JobsApi, RunEvent } from './jobs-api.ts';
import { Printer } from './printer.ts';
import { ProgressLine } from './progress-line.ts';
import type { ReportOptions } from './run-report.ts';

function exitCodeOfJob({ state, problem }: JobStatus): number {
  return state === 'cancelled' ? exitCodes.cancelled : exitCodeFor(problem?.status ?? 200);
}

function print({ name, data }: RunEvent, printer: Printer): Promise<void> {
  if (name === 'output') return printer.values([(parse(data) as { value: unknown }).value]);
  const record = JSON.parse(data);
  return name === 'error' ? printer.error(record) : printer.message(name, record.message, record);
}

/** Prints a job's records as they come, and resolves to the exit code for how it ended. */
export async function followJob(api: JobsApi, id: string, options: ReportOptions): Promise<number> {
  const printer = new Printer(options.verbose);
  if (options.dryRun) await printer.markDryRun();
  const progress = new ProgressLine(process.stderr);
  process.once('exit', () => progress.hide());
  let lastError: string | undefined;
  try {
    for await (const event of api.events(id)) {
      const { name, data } = event;
      if (name === 'error') lastError = JSON.parse(data).message;
      if (name !== 'progress') progress.hide();
      if (options.json) await printer.json(`{"event":${JSON.stringify(name)},"data":${data}}`);
      else if (name === 'progress') progress.update(JSON.parse(data));
      else if (name !== 'end') await print(event, printer);
      if (name === 'end') {
        const job: JobStatus = JSON.parse(data);
        if (job.dryRun && !options.dryRun) await printer.markDryRun();
        // A failed run's errors already end with its cause.
        if (job.problem && !options.json && job.problem.detail !== lastError)
          await printer.note(`${job.problem.code}: ${job.problem.detail} (job ${id})`);
        return (
          exitCodeOfJob(job) ||
          (options.failOnError && lastError !== undefined ? exitCodes.scriptFailed : exitCodes.ok)
        );
      }
      // The bar would wipe out a line that is not finished.
      if (!printer.isInLine) progress.show();
    }
    return exitCodes.lost;
  } finally {
    progress.hide();
  }
}
