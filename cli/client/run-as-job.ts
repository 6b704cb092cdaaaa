import { exitCodes } from './exit-codes.ts';
import { followJob } from './follow.ts';
import { JobsApi } from './jobs-api.ts';
import { type Posted, post } from './post.ts';
import { Printer } from './printer.ts';
import type { ReportOptions } from './run-report.ts';

/** Resolves to the exit code, or to the gateway's answer when it made no job. */
export async function runAsJob(
  url: URL,
  authorize: () => Promise<string>,
  request: string,
  options: ReportOptions & { follow?: boolean },
): Promise<number | Posted> {
  const api = new JobsApi(url, authorize);
  const starting = post(url, '/v1/runs', await authorize(), request, { Prefer: 'respond-async' });
  const idIn = ({ status, body }: Posted): string | undefined =>
    status === 202 ? JSON.parse(body).id : undefined;
  let interrupted = false;
  // The job may not have its id yet. A second Ctrl-C finds no listener, and ends this process.
  const cancel = async (): Promise<void> => {
    interrupted = true;
    const id = await starting.then(idIn, () => undefined);
    if (!id) return;
    await api.cancel(id).catch(({ message }) => {
      process.stderr.write(`${message} The job may still run: pwshgate jobs cancel ${id}\n`);
      process.exit(exitCodes.lost);
    });
  };
  process.once('SIGINT', cancel);

  const posted = await starting;
  const id = idIn(posted);
  if (!id) {
    process.off('SIGINT', cancel);
    return interrupted ? exitCodes.cancelled : posted;
  }
  if (options.follow) return followJob(api, id, options);
  if (options.dryRun) await new Printer().markDryRun();
  process.stdout.write(`${options.json ? posted.body : id}\n`);
  return interrupted ? exitCodes.cancelled : exitCodes.ok;
}
