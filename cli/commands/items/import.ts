import { Command } from 'commander';
import type { ImportOptions } from '../../../libs/access/items/index.ts';
import { withDataParser } from '../shared/data-parser.ts';
import { shorten } from '../shared/shorten.ts';
import { importRolesCommand } from './import-roles.ts';

const example = '\nExample:\n  pwshgate import pssc DnsOps.pssc --items ./items';

export function importCommand(): Command {
  const command = new Command('import')
    .description("turn other tools' files into items")
    .addHelpText('after', example);
  command
    .command('pssc')
    .summary("turn a JEA session configuration's roles into items")
    .description(
      "Turn a JEA session configuration's RoleDefinitions into YAML items, and list on standard error what could not be carried over. The file is read as data, and never run.",
    )
    .argument('<file>', 'the .pssc file')
    .option('--items <dir>', 'write the files into this folder instead of printing them')
    .option('--prefix <text>', "put this before the items' names, as in dns/")
    .addHelpText('after', example)
    .action(importPssc);
  return command.addCommand(importRolesCommand());
}

async function importPssc(file: string, options: ImportOptions): Promise<void> {
  const { DataFiles } = await import('../../../libs/access/role-files/index.ts');
  const { importSession, saveImport } = await import('../../../libs/access/items/import-session.ts');
  const { formatFinding } = await import('../../../libs/base/yaml-file/index.ts');
  const imported = await withDataParser((parser) => importSession(file, new DataFiles(parser), options));
  for (const finding of imported.findings)
    console.error(formatFinding({ ...finding, file: shorten(finding.file) }));
  if (imported.files.size === 0) throw new Error('Nothing was imported.');

  if (options.items === undefined) print(imported.files);
  else for (const written of saveImport(imported, options.items)) console.log(`Wrote ${shorten(written)}`);
  if (imported.lost.length > 0) console.error('Not carried over:');
  for (const { line, message } of imported.lost) console.error(`  line ${line}: ${message}`);
}

/** Role files follow as comments, so that the output stays a file of items. */
function print(files: Map<string, string>): void {
  for (const [name, text] of files) {
    const isRoleFile = name.endsWith('.psrc');
    process.stdout.write(isRoleFile ? `\n# ${name}:\n${text.replace(/^(?=.)/gms, '# ')}` : text);
    if (isRoleFile)
      console.error(`The items need ${name}, which is printed as a comment. --items writes it.`);
  }
}
