import type { Command } from 'commander';
import { type CredentialOptions, exitCodes, loginHelp, loginOptions } from '../../client/index.ts';

export interface TargetOptions extends CredentialOptions {
  config?: string;
  json?: boolean;
}

/** Gives a command the options that choose between files on this machine and a running gateway. */
export function withTarget(command: Command, help: string): Command {
  command.option('--config <file>', 'the settings, with no gateway (env: PWSHGATE_CONFIG)');
  for (const option of loginOptions()) {
    if (option.long === '--url')
      option.default(undefined).description = 'a running gateway, in place of files';
    if (option.long === '--items') option.description = 'the item files; with --url, those that hold --key';
    command.addOption(option);
  }
  return command
    .addHelpText('after', `${loginHelp}\n${help}`)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage));
}

/** Files named on the command line count for more than a gateway named by a variable. */
export function asksGateway(command: Command): boolean {
  const isTyped = (option: string): boolean => command.getOptionValueSource(option) === 'cli';
  const { url, key } = command.opts<TargetOptions>();
  return isTyped('url') || (Boolean(url) && (key !== undefined || !(isTyped('items') || isTyped('config'))));
}

export const gatewayExitCodes = `  ${exitCodes.unauthenticated}  the credentials were not accepted
  ${exitCodes.notRun}  the gateway is busy or out of reach`;

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
