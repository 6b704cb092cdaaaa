import { Command } from 'commander';
import { ExitError, exitCodes } from '../../client/index.ts';
import { shorten } from '../shared/shorten.ts';
import { gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';
import type { CaseResult } from './case-run.ts';

const failed = 1;

const help = `
Exit codes:
  ${exitCodes.ok}  every case passed
  ${failed}  a case failed, or there are none
  ${exitCodes.usage}  the command line, the cases, the items or the settings are wrong
  ${exitCodes.refused}  the gateway does not let you ask
${gatewayExitCodes}

Example:
  pwshgate test access-tests/ --items ./items --config pwshgate.yaml`;

export function testCommand(): Command {
  const command = new Command('test')
    .summary('check cases of caller, script and expected decision')
    .description(
      'Check YAML cases of caller, script and expected decision. The scripts are not run, and no secret is needed.',
    )
    .argument('<paths...>', 'files of cases, or folders of them')
    .option('--json', 'print the results as JSON');
  return withTarget(command, help).action(test);
}

async function test(paths: string[], { json, scope }: TargetOptions, command: Command): Promise<void> {
  const { indented, printable } = await import('../shared/access-text.ts');
  const { withExplainer } = await import('./asking.ts');
  const { readCases } = await import('./case-files.ts');
  const { runCase } = await import('./case-run.ts');
  const { rejectErrors } = await import('../shared/offline.ts');
  const { formatFinding } = await import('../../../libs/base/yaml-file/index.ts');

  if (scope !== undefined)
    throw new ExitError('A scope belongs in the case that it is for.', exitCodes.usage);
  const { cases, findings } = readCases(paths);
  rejectErrors(findings, 'The cases are not valid.');
  for (const warning of findings) console.error(formatFinding({ ...warning, file: shorten(warning.file) }));
  if (cases.length === 0) throw new ExitError(`There are no cases in ${paths.join(', ')}.`, failed);

  const results: CaseResult[] = [];
  await withExplainer(command, async (ask) => {
    for (const one of cases) {
      const result = await runCase(one, ask);
      results.push(result);
      const head = result.passed
        ? `ok    ${result.name}`
        : `FAIL  ${shorten(result.file)}:${result.line}: ${result.name}`;
      if (!json) console.log(printable([head, ...indented(indented(indented(result.details)))]));
    }
  });
  const passed = results.filter((result) => result.passed).length;
  const counts = { passed, failed: results.length - passed };
  console.log(
    json ? JSON.stringify({ v: 1, ...counts, results }) : `${passed} passed, ${counts.failed} failed.`,
  );
  if (counts.failed > 0) process.exitCode = failed;
}
