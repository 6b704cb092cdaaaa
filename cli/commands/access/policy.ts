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
  const scripts = await Promise.all(files.map(async (file) => ({ file, text: await readScript(file) })));
  const suggestion = asksGateway(command)
    ? await askAdminApi<Suggestion>(options, 'POST', '/v1/explain/policy', { name, scripts })
    : await withDataParser(async (parser) =>
        suggestPolicy(await new Offline(options, parser).contextWithoutItems(), name, scripts).catch(
          asUsageError,
        ),
      );
  if (options.json) return console.log(JSON.stringify(suggestion));
  const { policy, fullLanguageFor, notes } = suggestion;
  const why =
    fullLanguageFor.length > 0
      ? ['fullLanguage hands over the machine, as far as the sandbox lets it. Only these need it:']
      : [];
  const comments = [...why, ...fullLanguageFor.map((line) => `  ${line}`), ...notes].map(
    (line) => `# ${line}`,
  );
  process.stdout.write(printable(['---', ...comments, '']) + stringify(policy, { lineWidth: 0 }));
}
