import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, normalize } from 'node:path';
import { Command } from 'commander';
import type { Suggestion } from '../../../libs/access/explain/index.ts';
import { exitCodes } from '../../client/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { asksGateway, gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';

const example =
  '\nExample:\n  pwshgate policy suggest jobs/*.ps1 --name jobs --config pwshgate.yaml > items/jobs.yaml';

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
    .option('--json', 'print the policy and the notes as JSON');
  return new Command('policy')
    .description('make policies')
    .addHelpText('after', example)
    .addCommand(withTarget(suggest, help).action(suggestFor));
}

/** Those that are there. The last part of a path may have wildcards. */
function includedScripts({ stored = [] }: Suggestion): string[] {
  const paths = stored.flatMap(({ file, include }) => include.map((path) => join(dirname(file), path)));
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
  options: TargetOptions & { name: string },
  command: Command,
): Promise<void> {
  const { readScript } = await import('../../client/run-request.ts');
  const { askAdminApi } = await import('../../client/admin-api.ts');
  const { suggestPolicy } = await import('../../../libs/access/explain/index.ts');
  const { printable } = await import('../shared/access-text.ts');
  const { asUsageError } = await import('./asking.ts');
  const { Offline } = await import('../shared/offline.ts');
  const { stringify } = await import('yaml');

  const { name } = options;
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
    ? await withSiblings(() => askAdminApi(options, 'POST', '/v1/explain/policy', { name, scripts }), files)
    : await withDataParser(async (parser) => {
        const context = await new Offline(options, parser).contextWithoutItems();
        return withSiblings(() => suggestPolicy(context, name, scripts).catch(asUsageError), files);
      });
  if (options.json) return console.log(JSON.stringify(suggestion));
  const { policy, fullLanguageFor, notes, stored = [] } = suggestion;
  const why =
    fullLanguageFor.length > 0
      ? ['fullLanguage hands over the machine, as far as the sandbox lets it. Only these need it:']
      : [];
  const items = stored.flatMap((item) => [
    `${item.file} uses $PSScriptRoot, so store it with this item. Its file is relative to the item file.`,
    ...stringify(item, { lineWidth: 0 })
      .trimEnd()
      .split('\n')
      .map((line) => `  ${line}`),
  ]);
  const comments = [...why, ...fullLanguageFor.map((line) => `  ${line}`), ...notes, ...items].map(
    (line) => `# ${line}`,
  );
  process.stdout.write(printable(['---', ...comments, '']) + stringify(policy, { lineWidth: 0 }));
}
