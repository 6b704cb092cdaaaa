import { Command } from 'commander';
import {
  type CopyOptions,
  type CredentialOptions,
  exitCodes,
  loginHelp,
  loginOptions,
} from '../../client/index.ts';

const help = `
One side is ROOT:PATH, where ROOT is a name in fileRoots, custom, or Media for the media library.
Write a local name that holds a colon as ./name.
${loginHelp}

Exit codes:
  ${exitCodes.ok}  copied
  ${exitCodes.usage}  the command line or the request is wrong, or there is no such file
  ${exitCodes.refused}  the gateway refused the transfer
  ${exitCodes.unauthenticated}  the credentials were not accepted
  ${exitCodes.notRun}  not copied, safe to retry
  ${exitCodes.lost}  the upload may have been stored

Examples:
  pwshgate cp release.zip Package:incoming/
  pwshgate cp Log:today.txt .
  pwshgate cp --unpack photos.zip Media:Images/`;

export function cpCommand(): Command {
  const command = new Command('cp')
    .description('Copy a file to or from a gateway. It appears whole or not at all.')
    .argument('<source>', 'a local file, or ROOT:PATH')
    .argument(
      '<destination>',
      "the other side; a folder, or a path that ends with /, takes the source's name",
    )
    .option('--unpack', 'unpack a zip into the media library')
    .option('--skip-existing', 'replace nothing in the media library');
  for (const option of loginOptions()) command.addOption(option);
  return command
    .addHelpText('after', help)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage))
    .action(cp);
}

async function cp(
  source: string,
  destination: string,
  options: CredentialOptions & CopyOptions,
): Promise<void> {
  const { gatewayUrl } = await import('../../client/credentials.ts');
  const { authorizer } = await import('../../client/login.ts');
  const { planCopy } = await import('../../client/copy.ts');

  const copy = planCopy(source, destination, options);
  const lines = await copy(
    { url: gatewayUrl(options.url), authorize: await authorizer(options) },
    process.stderr,
  );
  // The gateway's names must not steer the terminal.
  for (const line of lines) console.log(line.replace(/\p{Cc}/gu, ' '));
}
