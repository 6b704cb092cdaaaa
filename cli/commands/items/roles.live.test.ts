import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { packagePath } from '../../../libs/base/package/index.ts';
import { sharedParser } from '../../../test/support/data-files.ts';
import { runPwshgate, tempFolder, writeFiles } from '../../../test/support/index.ts';
import { plainPwsh } from '../../../test/support/plain-pwsh.ts';
import { createRoleFile } from './new-role.ts';

const { dataFiles } = sharedParser();

function folderWith(files = {}) {
  const cwd = tempFolder();
  writeFiles(cwd, files);
  return { cwd, pwshgate: (...args) => runPwshgate(args, { cwd }) };
}

test('capability new writes a file that validate, PowerShell and its JEA engine accept', async () => {
  const { cwd, pwshgate } = folderWith();
  const description = 'It\'s ‘Bär’s’ "$(1)" `n # }';
  const made = await pwshgate(
    ...['capability', 'new', 'Ops', '--description', description, '--cmdlet', 'Get-Date,Get-Host'],
    ...[
      '--set',
      "Write-Output:InputObject=it's, ok",
      '--pattern',
      'Get-Date:Format=y+',
      '--parameter',
      'Get-Date:Year',
    ],
    ...[
      '--define-function',
      'Get-Level="$env:LEVEL" # why',
      '--env',
      'LEVEL=a=b',
      '--define-alias',
      'level=Get-Level',
    ],
    ...['--module', 'Microsoft.PowerShell.Utility', '--provider', 'Environment'],
  );
  expect(made).toEqual({ code: 0, stdout: 'Wrote Ops.psrc\n', stderr: '' });
  expect((await pwshgate('validate', 'Ops.psrc')).stdout).toBe(
    '0 errors and 0 warnings. Checked 1 role file.\n',
  );

  const [role, session] = [join(cwd, 'Ops.psrc'), join(cwd, 's.pssc')];
  writeFiles(cwd, {
    's.pssc': `@{ SchemaVersion = '2.0.0.0'; SessionType = 'RestrictedRemoteServer'; LanguageMode = 'ConstrainedLanguage'
      RoleDefinitions = @{ g = @{ RoleCapabilityFiles = '${role}' } } }`,
  });
  const calls = {
    "Write-Output -InputObject 'it''s, ok'": "it's, ok",
    'Write-Output -InputObject other': 'refused',
    'Get-Date -Year 2001 -Format yyyy': '2001',
    'Get-Date -Format MM': 'refused',
    'Get-Date -Day 1': 'refused',
    level: 'a=b',
  };
  const args = [packagePath('test/support/open-role.ps1'), role, session, JSON.stringify(Object.keys(calls))];
  const opened = JSON.parse(
    execFileSync(...plainPwsh('-NoLogo', '-NonInteractive', ...args), { encoding: 'utf8' }),
  );
  expect(opened).toEqual({ description, answers: Object.values(calls) });
});

test.each([
  ['Taken', {}, 'exists already'],
  ['', {}, 'Name the file'],
  ['New', { pattern: ['Get-Date:Format=('] }, 'not a .NET regular expression'],
  ['New', { set: ['Get-Date:Format'] }, '--set takes Command:Parameter=value'],
  ['New', { parameter: ['Get-Date:Format=a'] }, '--parameter takes Command:Parameter,'],
  ['New', { cmdlet: [''] }, 'empty name'],
  ['New', { defineFunction: ["f=}}; @{ Name = 'g'; ScriptBlock = {"] }, 'do not pair up'],
])('capability new %j with %j changes nothing', async (name, request, message) => {
  const { cwd } = folderWith({ 'Taken.psrc': 'mine' });
  await expect(createRoleFile(`${cwd}/${name}`, request, dataFiles)).rejects.toThrow(message);
  expect(readdirSync(cwd)).toEqual(['Taken.psrc']);
  expect(readFileSync(join(cwd, 'Taken.psrc'), 'utf8')).toBe('mine');
});

test('validate reports each role file once, and merges them when there is no policy', async () => {
  const { pwshgate } = folderWith({
    'a.yaml':
      'kind: RoleCapability\nname: a\nfile: A.psrc\n---\nkind: RoleCapability\nname: b\nfile: ./A.psrc',
    'A.psrc': "@{\nVisibleCmdlets = 'Remove-Item', 'Get-Nothing' }",
    'B.psrc': "@{ VisibleProviders = 'FileSystem' }",
    'in/C.psrc': '@{ Autor = 1 }',
  });
  expect(await pwshgate('validate', '.')).toEqual({
    code: 1,
    stdout: `A.psrc:2:18: warning: If one policy names all the role files here, "Remove-Item" of A.psrc can change files, since B.psrc adds the FileSystem provider.
A.psrc:2:33: warning: The command "Get-Nothing" is not installed.
in/C.psrc:1:4: error: Unknown key "Autor". Did you mean "Author"?
No policy says which role files belong together, so all were checked as one merge.
`,
    stderr: '1 error and 2 warnings. 2 items can be used. Checked 3 role files.\n',
  });
});

test('import pssc prints the example as items, or writes files that validate', async () => {
  const { cwd, pwshgate } = folderWith();
  cpSync(packagePath('examples/roles'), cwd, { recursive: true });
  const printed = await pwshgate('import', 'pssc', 'Operations.pssc');
  const items = parseAllDocuments(printed.stdout).map((document) => document.toJS());
  expect(items.filter(({ kind }) => kind === 'Role')).toMatchObject([
    { claimType: 'groups', claimValue: 'CORP\\Web Operators', policy: 'web-operators' },
    { claimType: 'groups', claimValue: 'CORP\\Help Desk', policy: 'help-desk' },
  ]);
  for (const key of ['SessionType', 'LanguageMode', 'RunAsVirtualAccount', 'TranscriptDirectory'])
    expect(printed.stderr).toMatch(new RegExp(`line \\d: ${key}`));

  expect((await pwshgate('import', 'pssc', 'Operations.pssc', '--items', 'out')).code).toBe(0);
  expect((await pwshgate('validate', 'out')).stdout).toMatch(/0 errors and 0 warnings. 7 items can be used/);
});
