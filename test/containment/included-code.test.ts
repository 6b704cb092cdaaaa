// The gate over a stored script's included code, under a service's allowlist, and validate's look for siblings.
import { expect, test } from 'vitest';
import { Offline } from '../../cli/commands/shared/offline.ts';
import { explain } from '../../libs/access/explain/index.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { warnAboutMissingSiblings } from '../../libs/access/items/missing-siblings.ts';
import { sharedParser } from '../support/data-files.ts';
import { keyItem, tempFolder, writeFiles } from '../support/index.ts';

const { parser } = sharedParser();
const items = `kind: Script
name: s
file: jobs/s.ps1
include: ['**', ../shared]
---
kind: Policy
name: p
approvedScripts: [s]
allowedCommands: [Get-Date]
${keyItem('k', { policy: 'p' })}`;
const siblings = {
  'lib.ps1': 'function Get-Own { Get-Date }',
  'Mod/Mod.psd1': "@{ ModuleVersion = '1.0'; RootModule = 'Mod.psm1'; FormatsToProcess = @() }",
  'Mod/Mod.psm1': '. $PSScriptRoot\\..\\lib.ps1\nclass Base {}\nExport-ModuleMember Get-Own',
  'data.csv': 'Remove-Item',
};

function folderWith(script, files = {}) {
  const folder = tempFolder();
  writeFiles(folder, {
    'items.yaml': items,
    'pwshgate.yaml': 'services: {restfulv2: {allowedCommands: [Get-Date]}}',
    'shared/up.ps1': '1',
  });
  writeFiles(`${folder}/jobs`, { ...siblings, ...files, 's.ps1': script });
  return folder;
}

async function decide(script, files = {}) {
  const { context } = await new Offline({ items: folderWith(script, files) }, parser).context();
  return explain(context, { as: 'key:k', name: 's', decisionOnly: true });
}

test.each([
  '. "$PSScriptRoot/lib.ps1"; Get-Own',
  '. $PSScriptRoot\\lib.ps1',
  `. "$\{PSScriptRoot}\\lib.ps1"`,
  '& "$($PSScriptRoot)/../shared/up.ps1" -A 1',
  ". (Join-Path $PSScriptRoot 'lib.ps1')",
  '. (Join-Path -ChildPath lib.ps1 -Path $PSScriptRoot -Resolve)',
  '. (Join-Path (Split-Path $PSScriptRoot -Parent) shared up.ps1)',
  ". ($PSScriptRoot + '\\lib.ps1')",
  '$here = $PSScriptRoot; . "$here/lib.ps1"',
  'using module ./Mod/Mod.psm1\nclass Own : Base {}\nGet-Own',
])('a stored script may run its own files: %s', async (script) => {
  expect(await decide(script)).toMatchObject({ decision: 'allowed', refusals: [] });
});

const dynamic = { what: '(dynamic invocation)' };
const joined = '& (Join-Path $PSScriptRoot lib.ps1)';
const inFile = (file, what = 'Remove-Item') => ({ what, file });

test.each([
  ['. "$PSScriptRoot/absent.ps1"', {}, dynamic],
  ['& "$PSScriptRoot/data.csv"', {}, dynamic],
  ['& "$PSScriptRoot/Mod"', {}, dynamic],
  ['. "$PSScriptRoot/$name.ps1"', {}, dynamic],
  ['. "$PSScriptRoot/$name/../lib.ps1"', {}, dynamic],
  ['$a = "$PSScriptRoot/lib.ps1"; foreach ($a in "Remove-Item") { & $a }', {}, dynamic],
  ['$a = "$PSScriptRoot/lib.ps1"; & "$a/."', {}, dynamic],
  [`function Join-Path { 'Remove-Item' }; ${joined}`, {}, dynamic],
  [joined, { 'x.ps1': "function global:Join-Path { 'Remove-Item' }" }, dynamic],
  [joined, { 'x.psm1': "function Join-ath { 'Remove-Item' }" }, dynamic],
  [`function f { [Alias('Join-Path')] param() 'Remove-Item' }; ${joined}`, {}, dynamic],
  [`$\{function:Join-Path} = { 'Remove-Item' }; ${joined}`, {}, dynamic],
  ['Import-Module "$PSScriptRoot/Mod", Other', {}, { what: 'Import-Module' }],
  ['Import-Module -Name (Join-Path $PSScriptRoot Mod)', {}, { what: 'Import-Module' }],
  ['Import-Module "$PSScriptRoot/Mod" @more', {}, { what: 'Import-Module' }],
  ['. "$PSScriptRoot/lib.ps1" (Remove-Item a)', {}, { what: 'Remove-Item' }],
  ['Remove-Item a', { 'x.ps1': 'function Remove-Item {}' }, { what: 'Remove-Item' }],
  ['1', { 'x.PS1': '\nRemove-Item a' }, { ...inFile('x.PS1'), line: 2 }],
  ['1', { 'x.psm1': Buffer.from('\uFEFFRemove-Item a', 'utf16le') }, inFile('x.psm1')],
  // These are quotes in Windows-1252, but not to pwsh.
  ['1', { 'x.ps1': Buffer.from('Get-Date \x93; Remove-Item a; Get-Date \x94', 'latin1') }, inFile('x.ps1')],
  ['1', { 'x.psd1': "@{ RootModule = 'a.dll' }", 'a.dll': 'MZ' }, inFile('x.psd1', 'Import-Module')],
  ['1', { 'x.psd1': "@{ NestedModules = 'lib.ps1', '/a.ps1' }" }, inFile('x.psd1', 'Import-Module')],
  ['1', { 'x.psd1': "@{ TypesToProcess = 'a.ps1xml' }" }, inFile('x.psd1', 'Import-Module')],
])('%s is refused beside %j', async (script, files, refusal) => {
  const { code, refusals } = await decide(script, files);
  expect(code).toBe('command-blocked');
  expect(refusals).toContainEqual(expect.objectContaining(refusal));
});

test('a syntax error in an included file names it', async () => {
  expect(await decide('1', { 'x.ps1': 'if (' })).toMatchObject({
    code: 'syntax-error',
    refusals: [{ what: expect.stringContaining('x.ps1') }],
  });
});

test('an inline script gains nothing', async () => {
  const { context } = await new Offline({ items: folderWith('1') }, parser).context();
  for (const script of ['. "$PSScriptRoot/lib.ps1"', 'Import-Module $PSScriptRoot/Mod', 'Get-Own'])
    expect(await explain(context, { as: 'key:k', script, decisionOnly: true })).toMatchObject({
      code: 'policy-blocked',
    });
});

test('validate names each sibling that is used and not included', async () => {
  const script = `using module .\\Gone.psm1
    . "$PSScriptRoot/lib.ps1"; Import-Csv $PSScriptRoot\\data.csv; Import-Module $PSScriptRoot/Mod # $PSScriptRoot/remark
    Get-Item "$PSScriptRoot/Mod/*.psm1", "$PSScriptRoot/$name.csv", $PSScriptRoot, $PSCommandPath, "$PSScriptRoot/s.ps1"
    $here = Split-Path -Parent $MyInvocation.MyCommand.Path
    Get-Content (Join-Path (Join-Path $here conf) 'a.json')
    . $PSScriptRoot/Lib.ps1`;
  const loaded = loadItems(folderWith(script, { 'Mod/x.ps1': '. "$PSScriptRoot/../$kind.inc"' }));
  const said = (await warnAboutMissingSiblings(loaded, parser)).map(({ message }) => message);
  expect(said).toEqual([
    expect.stringContaining('Line 1 of the script uses "Gone.psm1"'),
    expect.stringContaining('Line 5 of the script uses "conf/a.json"'),
    expect.stringMatching(/Line 6 .*Letter case/),
    expect.stringContaining('Line 1 of "Mod/x.ps1" uses "*.inc"'),
  ]);
});
