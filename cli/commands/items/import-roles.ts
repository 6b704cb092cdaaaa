import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Command } from 'commander';
import { withDataParser } from '../shared/data-parser.ts';
import { shorten } from '../shared/shorten.ts';
import type { ImportedRoles, WrittenRole } from './universal-roles.ts';

const maxFileBytes = 2 << 20;

export function importRolesCommand(): Command {
  return new Command('roles')
    .summary("turn PowerShell Universal's roles.ps1 into items")
    .description(
      'Turn the New-PSURole calls of a roles.ps1 into Role items, and list on standard error what could not be carried over. The file is read as data, and never run.',
    )
    .argument('<file>', 'the roles.ps1 file')
    .option('--items <dir>', 'write a file into this folder instead of printing the items')
    .option('--json', 'print the roles, and what was not carried over, as JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  pwshgate import roles roles.ps1 --items ./items\n  pwshgate import roles roles.ps1 > roles.yaml && pwshgate apply roles.yaml --url https://gw.example',
    )
    .action(importRoles);
}

async function readRoles(file: string): Promise<ImportedRoles> {
  const { decodeScript, describeReadError, readSmallFile } = await import('../../../libs/base/text/index.ts');
  const { roleCommand, rolesFromCalls } = await import('./universal-roles.ts');
  let decoded: ReturnType<typeof decodeScript>;
  try {
    decoded = decodeScript(readSmallFile(file, maxFileBytes));
  } catch (error) {
    throw new Error(`Cannot read ${file}. ${describeReadError(error)}`);
  }
  if (decoded.legacyLine !== undefined)
    console.error(
      `${file}:${decoded.legacyLine}: warning: This line is not UTF-8, so the file is read as Windows-1252.`,
    );
  const calls = await withDataParser((parser) => parser.readData(decoded.text, roleCommand));
  if (calls?.root) return rolesFromCalls(calls);
  const errors = calls?.faults.map(
    ({ line, column, message }) => `${file}:${line}:${column}: error: ${message}`,
  );
  throw new Error(
    [...(errors ?? [`${file} is too complex for PowerShell's parser.`]), 'Nothing was imported.'].join('\n'),
  );
}

async function save(roles: WrittenRole[], yaml: string, source: string, folder: string): Promise<string> {
  const { createFile } = await import('../../../libs/base/files/create-file.ts');
  const { takenNamesIn, slugOf } = await import('../../../libs/access/items/new-names.ts');
  const { itemKey } = await import('../../../libs/access/items/index.ts');
  const taken = existsSync(folder) ? takenNamesIn(resolve(folder)) : undefined;
  for (const { name } of roles) {
    const other = taken?.get(itemKey('Role', name));
    if (other)
      throw new Error(
        `The Role '${name}' exists already, at ${shorten(other.file)}:${other.line}, so nothing was written.`,
      );
  }
  const file = resolve(folder, `imported-${slugOf(basename(source).replace(/\.ps1$/i, ''), 'roles')}.yaml`);
  if (!createFile(file, yaml, 0o644))
    throw new Error(`${shorten(file)} exists already, so nothing was written.`);
  return file;
}

async function importRoles(file: string, { items, json }: { items?: string; json?: boolean }): Promise<void> {
  const { stringify } = await import('yaml');
  const { printable } = await import('../shared/access-text.ts');
  const { roles, lost } = await readRoles(file);
  const notes = lost.map(({ line, message }) => `  line ${line}: ${message}`);
  if (notes.length > 0) console.error(printable(['Not carried over:', ...notes]));
  if (roles.length === 0) throw new Error('Nothing was imported.');

  const yaml = roles.map((role) => `---\n${stringify(role, { lineWidth: 0 })}`).join('');
  if (items !== undefined) console.error(`Wrote ${shorten(await save(roles, yaml, file, items))}`);
  if (json) console.log(JSON.stringify({ v: 1, roles, lost }));
  else if (items === undefined) process.stdout.write(yaml);
  console.error('A role runs no inline script until you give it a policy or capabilities.');
}
