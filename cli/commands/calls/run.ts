import { Command, Option } from 'commander';
import {
  type CredentialOptions,
  exitCodes,
  loginHelp,
  loginOptions,
  type Posted,
  type RunRequestOptions,
} from '../../client/index.ts';
import { collect } from '../shared/target.ts';

type RunOptions = CredentialOptions &
  RunRequestOptions & { json?: boolean; failOnError?: boolean; follow?: boolean; detach?: boolean };

const help = `${loginHelp}

Exit codes:
  ${exitCodes.ok}  the script ran to its end
  ${exitCodes.scriptFailed}  the script failed: a terminating error, a syntax error or a run limit
  ${exitCodes.usage}  the command line or the request is wrong
  ${exitCodes.refused}  the gateway refused the script or the caller
  ${exitCodes.unauthenticated}  the credentials were not accepted
  ${exitCodes.notRun}  not run, safe to retry: rate limit, gateway busy or out of reach
  ${exitCodes.lost}  the run was lost and may have had effects
  ${exitCodes.cancelled}  the run was cancelled, as by Ctrl-C

Examples:
  pwshgate run --key reporting --items ./items -c 'Get-Date'
  pwshgate run --key-id nightly_01 --secret-file nightly.secret report.ps1 --args '{"days": 7}'
  pwshgate run --name reports/daily --arg region=west
  pwshgate run --name accounts/reset --arg User=ada --arg-prompt NewPassword --dry-run`;

export function runCommand(): Command {
  const command = new Command('run')
    .description('Run a script through a gateway. Output goes to stdout, errors and other streams to stderr.')
    .argument('[file]', 'a script file; standard input when absent or -')
    .option('-c, --command <text>', 'the script itself')
    .option('--name <script>', 'a stored script')
    .option('--arg <name=value>', 'a string argument; may be repeated', collect)
    .option('--args <json>', 'arguments of any type, as a JSON object')
    .option('--switch <name>', 'a switch to turn on; may be repeated', collect)
    .option('--arg-prompt <name>', 'an argument to type without showing it', collect)
    .option('--arg-env <name=variable>', 'an argument from an environment variable', collect)
    .option('--arg-file <name=file>', 'an argument from a file; - is standard input', collect)
    .option(
      '--credential <name=user>',
      "a credential; its password is the name's argument, or asked for",
      collect,
    )
    .option('--dry-run', 'pass WhatIf, and refuse a script that does not take it')
    .option('-y, --yes', 'run a script of high impact without asking')
    .option('-v, --verbose', 'turn the verbose and debug streams on')
    .option('-f, --follow', 'run it as a job, and print its streams and progress as they come')
    .addOption(new Option('--detach', 'run it as a job, and print only its id').conflicts('follow'))
    .option('--json', "print the gateway's whole answer to stdout instead")
    .option('--fail-on-error', `exit ${exitCodes.scriptFailed} after a non-terminating error too`);
  for (const option of loginOptions()) command.addOption(option);
  return command
    .addHelpText('after', help)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage))
    .action(run);
}

async function run(file: string | undefined, options: RunOptions): Promise<void> {
  const { gatewayUrl } = await import('../../client/credentials.ts');
  const { authorizer } = await import('../../client/login.ts');
  const { confirmsAfter, runRequest } = await import('../../client/run-request.ts');
  const { post } = await import('../../client/post.ts');
  const { reportRun } = await import('../../client/run-report.ts');

  const url = gatewayUrl(options.url);
  const authorize = await authorizer(options);
  const request = await runRequest(file, options);
  async function send(body: string): Promise<Posted | number> {
    if (options.follow || options.detach) {
      const { runAsJob } = await import('../../client/run-as-job.ts');
      return runAsJob(url, authorize, body, options);
    }
    // The gateway ends a run whose caller has gone.
    process.once('SIGINT', () => process.exit(exitCodes.cancelled));
    return post(url, '/v1/runs', await authorize(), body);
  }
  const first = request(false);
  let posted = await send(first);
  if (typeof posted !== 'number' && (await confirmsAfter(posted, first, options)))
    posted = await send(request(true));
  process.exitCode = typeof posted === 'number' ? posted : await reportRun(posted, options);
}
