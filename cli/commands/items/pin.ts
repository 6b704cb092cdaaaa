import { Command } from 'commander';
import { exitCodes, usageError } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { asksGateway, gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';

const help = `
Exit codes:
  ${exitCodes.ok}  the pin was printed
  ${exitCodes.usage}  there is no such script, or the command line, the items or the settings are wrong
  ${exitCodes.refused}  the gateway does not let you read it
${gatewayExitCodes}

Example:
  pwshgate pin accounts/unlock --items ./items`;

export function pinCommand(): Command {
  const command = new Command('pin')
    .summary("print a stored script's pin")
    .description('Print the sha256 that pins a stored script: its text and the files that it includes.')
    .argument('<name>', "the script's name");
  return withTarget(command, help).action(async (name: string, options: TargetOptions) =>
    console.log(await (asksGateway(command) ? fromGateway : fromFiles)(name, options)),
  );
}

async function fromGateway(name: string, options: TargetOptions): Promise<string> {
  const { askAdminApi } = await import('../../client/admin-api.ts');
  const path = `/v1/items/Script/${encodeURIComponent(name)}`;
  return (await askAdminApi<{ pin: string }>(options, 'GET', path)).pin;
}

async function fromFiles(name: string, options: TargetOptions): Promise<string> {
  const { Offline } = await import('../shared/offline.ts');
  const { finderOf } = await import('../../../libs/access/explain/index.ts');
  const { scriptPin } = await import('../../../libs/access/grant/index.ts');
  const loaded = await withDataParser((parser) => {
    const offline = new Offline(options, parser);
    return offline.load(offline.itemsPath);
  });
  const script = finderOf(loaded.map(({ item }) => item)).find('Script', name);
  if (!script) throw usageError(`There is no stored script '${name}'.`);
  return scriptPin(script);
}
