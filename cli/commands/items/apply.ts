import { Command } from 'commander';
import { exitCodes, usageError } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { asksGateway, gatewayExitCodes, withTarget } from '../shared/target.ts';
import type { ApplyOptions } from './applying.ts';

const hasChanges = 1;

const help = `
Exit codes:
  ${exitCodes.ok}  applied, or the dry run is done
  ${hasChanges}  with --fail-on-change, an item differs
  ${exitCodes.usage}  the command line or an item is wrong; nothing was changed
  ${exitCodes.refused}  the gateway does not let you apply
${gatewayExitCodes}
  ${exitCodes.lost}  the answer was lost; the change was made whole, or not at all

Examples:
  pwshgate apply ./access --url https://gw.example --user admin --dry-run
  pwshgate apply ./branch/items --items ./main/items --dry-run --prune`;

export function applyCommand(): Command {
  const command = new Command('apply')
    .summary('write items to a gateway, and show who gains and loses what')
    .description(
      'Write items to a gateway, all or none, and show who gains and loses what. With no gateway, compare them with --items.',
    )
    .argument('[path]', 'a folder of items, or one file; with --url, --items may stand for it')
    .option('--dry-run', 'change nothing')
    .option('--prune', 'remove the items that are not listed')
    .option('--fail-on-change', `exit ${hasChanges} if any item differs`)
    .option('--json', 'print the changes as JSON');
  return withTarget(command, help).action(apply);
}

async function apply(given: string | undefined, options: ApplyOptions, command: Command): Promise<void> {
  const { appliedText, applyToGateway, compareFolders } = await import('./applying.ts');
  const { Offline } = await import('../shared/offline.ts');
  const isOnline = asksGateway(command);
  const path =
    given ?? (isOnline && command.getOptionValueSource('items') === 'cli' ? options.items : undefined);
  if (path === undefined) throw usageError('Give the folder or file of items to apply.');
  if (!isOnline && !options.dryRun)
    throw usageError('Give --url to apply the items, or --dry-run to compare them with those of --items.');

  const applied = await withDataParser((parser) =>
    (isOnline ? applyToGateway : compareFolders)(new Offline(options, parser), path, options),
  );
  console.log(options.json ? JSON.stringify(applied) : appliedText(applied));
  const { created, changed, removed } = applied;
  if (options.failOnChange && created.length + changed.length + removed.length > 0)
    process.exitCode = hasChanges;
}
