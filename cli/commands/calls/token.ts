import { Command, InvalidArgumentError } from 'commander';
import { type CredentialOptions, credentialHelp, credentialOptions, exitCodes } from '../../client/index.ts';

const help = `${credentialHelp}

Example:
  TOKEN=$(pwshgate token --key reporting --items ./items)
  curl -H "Authorization: Bearer $TOKEN" -d '{"script": "Get-Date"}' http://127.0.0.1:8080/v1/runs`;

export function tokenCommand(): Command {
  const command = new Command('token').description('Print a bearer token for a key or the legacy secret.');
  for (const option of credentialOptions()) command.addOption(option);
  return command
    .option('--lifetime <seconds>', 'how long the token is good', seconds, 300)
    .addHelpText('after', help)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? exitCodes.ok : exitCodes.usage))
    .action(async (options: CredentialOptions & { lifetime: number }) => {
      const { tokenSigner } = await import('../../client/credentials.ts');
      const sign = await tokenSigner(options, options.lifetime);
      process.stdout.write(`${await sign()}\n`);
    });
}

function seconds(text: string): number {
  if (!/^[1-9]\d{0,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number of seconds above 0.');
  return Number(text);
}
