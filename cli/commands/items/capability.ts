import { Command } from 'commander';
import { withDataParser } from '../shared/data-parser.ts';
import { shorten } from '../shared/shorten.ts';
import type { RoleRequest } from './new-role.ts';

const example = `
Example:
  pwshgate capability new items/Ops.psrc --cmdlet Get-Date,Get-Process \\
    --set Stop-Process:Name=nginx --pattern 'Stop-Process:Id=\\d{4,}'`;

const repeatable: [flags: string, description: string][] = [
  ['--cmdlet <names>', 'VisibleCmdlets: Name, Module\\Name or a wildcard'],
  ['--function <names>', 'VisibleFunctions'],
  ['--alias <names>', 'VisibleAliases'],
  ['--parameter <command:name>', 'allow the command only the parameters named, this one with any value'],
  ['--set <command:name=value>', 'the same, with one more value for its ValidateSet'],
  ['--pattern <command:name=regex>', 'the same, with one more ValidatePattern'],
  ['--external-command <path>', 'VisibleExternalCommands: a program or script, by full path'],
  ['--provider <names>', 'VisibleProviders'],
  ['--module <name>', 'ModulesToImport: a name, or a path relative to the file'],
  ['--script <path>', 'ScriptsToProcess, relative to the file'],
  ['--define-function <name=body>', 'FunctionDefinitions; the function is made visible too'],
  ['--define-alias <name=command>', 'AliasDefinitions; the alias is made visible too'],
  ['--variable <name=text>', 'VariableDefinitions'],
  ['--env <name=text>', 'EnvironmentVariables'],
];

export function capabilityCommand(): Command {
  const capability = new Command('capability')
    .description('make role capability files')
    .addHelpText('after', example);
  const create = capability
    .command('new')
    .summary('write a .psrc file')
    .description(
      'Write a .psrc file for pwshgate and JEA. It overwrites nothing. Options that add an entry may be repeated.',
    )
    .argument('<file>', 'the file to write; .psrc is added if it is missing');
  for (const [flags, description] of repeatable)
    create.option(flags, description, (value: string, earlier: string[] = []) => [...earlier, value]);
  create
    .option('--description <text>', 'what the role is for')
    .option('--author <text>', 'who wrote it')
    .option('--company <text>', 'CompanyName')
    .addHelpText('after', example)
    .action(makeCapability);
  return capability;
}

async function makeCapability(path: string, request: RoleRequest): Promise<void> {
  const { DataFiles } = await import('../../../libs/access/role-files/index.ts');
  const { createRoleFile } = await import('./new-role.ts');
  const { formatFinding } = await import('../../../libs/base/yaml-file/index.ts');
  const { file, warnings } = await withDataParser((parser) =>
    createRoleFile(path, request, new DataFiles(parser)),
  );
  console.log(`Wrote ${shorten(file)}`);
  for (const warning of warnings) console.error(formatFinding({ ...warning, file: shorten(file) }));
}
