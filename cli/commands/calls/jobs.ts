import { Command } from 'commander';
import {
  type CredentialOptions,
  exitCodes,
  type JobStatus,
  type JobsApi,
  loginHelp,
  loginOptions,
} from '../../client/index.ts';

type JobsOptions = CredentialOptions & { json?: boolean; state?: string; failOnError?: boolean };

const examples = `
Examples:
  pwshgate jobs list --state running
  pwshgate jobs follow "$(pwshgate run --detach --name reports/daily)"`;

export function jobsCommand(): Command {
  const jobs = new Command('jobs')
    .description('List, read, follow and cancel your own jobs on a gateway.')
    .addHelpText('after', examples);
  const verb = (usage: string, description: string): Command => {
    const command = jobs
      .command(usage)
      .description(description)
      .option('--json', "print the gateway's JSON instead");
    for (const option of loginOptions()) command.addOption(option);
    return command
      .addHelpText('after', loginHelp)
      .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage));
  };
  verb('list', 'List your jobs, the newest first.')
    .option('--state <state>', 'only those in this state')
    .action(list);
  verb('show <id>', "Print a job's state, and its result once it has one.").action(show);
  verb('follow <id>', "Print a job's records from its start until it ends. Ctrl-C leaves it running.")
    .option('--fail-on-error', `exit ${exitCodes.scriptFailed} after a non-terminating error too`)
    .action(follow);
  verb('cancel <id>', 'End a job.').action(cancel);
  return jobs;
}

async function connect(options: JobsOptions): Promise<JobsApi> {
  const { gatewayUrl } = await import('../../client/credentials.ts');
  const { authorizer } = await import('../../client/login.ts');
  const { JobsApi } = await import('../../client/jobs-api.ts');
  return new JobsApi(gatewayUrl(options.url), await authorizer(options));
}

function statusLine({ id, state, createdAt, dryRun, scriptName = '(inline)' }: JobStatus): string {
  return `${id}  ${state.padEnd(9)}  ${createdAt}  ${scriptName}${dryRun ? '  (dry run)' : ''}\n`;
}

async function list(options: JobsOptions): Promise<void> {
  const jobs = await (await connect(options)).list(options.state);
  process.stdout.write(options.json ? `${JSON.stringify(jobs)}\n` : jobs.map(statusLine).join(''));
}

async function show(id: string, options: JobsOptions): Promise<void> {
  const { reportRun } = await import('../../client/run-report.ts');
  const { Printer } = await import('../../client/printer.ts');
  const body = await (await connect(options)).show(id);
  const printer = new Printer();
  if (options.json) return printer.json(body);
  const job: JobStatus = JSON.parse(body);
  await printer.note(statusLine(job).trimEnd());
  if (job.problem) await printer.note(`${job.problem.code}: ${job.problem.detail}`);
  if ('output' in job) await reportRun({ status: 200, body }, { dryRun: job.dryRun });
}

async function follow(id: string, options: JobsOptions): Promise<void> {
  const { followJob } = await import('../../client/follow.ts');
  const api = await connect(options);
  process.once('SIGINT', () => process.exit(exitCodes.cancelled));
  process.exitCode = await followJob(api, id, options);
}

async function cancel(id: string, options: JobsOptions): Promise<void> {
  const job = await (await connect(options)).cancel(id);
  process.stdout.write(options.json ? `${JSON.stringify(job)}\n` : statusLine(job));
}
