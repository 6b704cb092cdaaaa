import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, normalize, relative } from 'node:path';
import { Command } from 'commander';
import type { Suggestion } from '../../../libs/access/explain/index.ts';
import { exitCodes, usageError } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { asksGateway, gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';

const example =
  '\nExample:\n  pwshgate policy suggest jobs/*.ps1 --name jobs --config pwshgate.yaml > items/jobs.yaml\n  pwshgate policy suggest --stored items/unlock.ps1 --name unlock --items items > items/unlock.yaml';

const help = `
Exit codes:
  ${exitCodes.ok}  a policy was printed
  ${exitCodes.usage}  the command line is wrong, or a script cannot be read or does not parse
${gatewayExitCodes}
${example}`;

export function policyCommand(): Command {
  const suggest = new Command('suggest')
    .summary('print the least policy under which scripts run')
    .description(
      'Print the least policy under which the scripts run, with notes as comments. Nothing is run.',
    )
    .argument('<scripts...>', 'script files; - is standard input')
    .option('--name <name>', "the policy's name", 'suggested')
    .option('--stored', "print each script's item too, with this policy as its runAs")
    .option('--json', 'print the policy and the notes as JSON');
  return new Command('policy')
    .description('make policies')
    .addHelpText('after', example)
    .addCommand(withTarget(suggest, help).action(suggestFor));
}

/** Those that are there. The last part of a path may have wildcards. */
function includedScripts({ stored = [] }: Suggestion): string[] {
  const paths = stored.flatMap(({ file, include = [] }) => include.map((path) => join(dirname(file), path)));
  const found = paths.flatMap((path) => {
    const [start = '', ...others] = basename(path).split('*');
    if (others.length === 0 || !existsSync(dirname(path))) return existsSync(path) ? [path] : [];
    return readdirSync(dirname(path))
      .filter((name) => name.startsWith(start) && name.endsWith(others.at(-1) ?? ''))
      .map((name) => join(dirname(path), name));
  });
  return [...new Set(found)].filter((path) => /\.psm?1$/i.test(path));
}

async function suggestFor(
  files: string[],
  options: TargetOptions & { name: string; stored?: boolean },
  command: Command,
): Promise<void> {
  const { readScript } = await import('../../client/run-request.ts');
  const { askAdminApi } = await import('../../client/admin-api.ts');
  const { suggestPolicy } = await import('../../../libs/access/explain/index.ts');
  const { suggestionText } = await import('./suggestion-text.ts');
  const { asUsageError } = await import('./asking.ts');
  const { Offline } = await import('../shared/offline.ts');

  const { name, stored, items } = options;
  if (stored && files.includes('-'))
    throw usageError('--stored takes files, since each item names its file.');
  const scripts: { file: string; text: string }[] = [];
  /** Asks again for as long as the answer names included scripts that were not read yet. */
  async function withSiblings(ask: () => Promise<Suggestion>, more: string[]): Promise<Suggestion> {
    for (const file of more) scripts.push({ file, text: await readScript(file) });
    const answer = await ask();
    const unread = includedScripts(answer).filter((path) =>
      scripts.every(({ file }) => normalize(file) !== path),
    );
    return unread.length > 0 ? withSiblings(ask, unread) : answer;
  }
  const suggestion = asksGateway(command)
    ? await withSiblings(
        () => askAdminApi(options, 'POST', '/v1/explain/policy', { name, scripts, stored }),
        files,
      )
    : await withDataParser(async (parser) => {
        const context = await new Offline(options, parser).contextWithoutItems();
        return withSiblings(() => suggestPolicy(context, name, scripts, stored).catch(asUsageError), files);
      });
  if (stored && items !== undefined && command.getOptionValueSource('items') === 'cli')
    for (const item of suggestion.stored) item.file = relative(items, item.file);
  if (options.json) console.log(JSON.stringify(suggestion));
  else process.stdout.write(suggestionText(suggestion));
}
