import { type Command, Option } from 'commander';
import { exitCodes } from './exit-codes.ts';
import { caFileOption } from './trust.ts';

export interface AdminOptions {
  url: string;
  user?: string;
  passwordFile?: string;
}

const help = `
Credentials, one of:
  --user NAME with a password   the password is in --password-file or PWSHGATE_PASSWORD, or is asked for
  PWSHGATE_TOKEN                a provider's token or an app token`;

/** Makes a command one that calls the admin API. No secret is an option, since others can see a command line. */
export function withAdminOptions(command: Command): Command {
  return command
    .addOption(new Option('--url <url>', 'the gateway').env('PWSHGATE_URL').default('http://127.0.0.1:8080'))
    .addOption(caFileOption())
    .option('--user <name>', 'log in as this user (env: PWSHGATE_USER)')
    .option('--password-file <file>', 'a file that holds the password (or set PWSHGATE_PASSWORD)')
    .addHelpText('after', help)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage));
}
