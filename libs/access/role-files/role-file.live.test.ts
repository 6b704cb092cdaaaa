import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { validators } from '../../../contracts/index.ts';
import { sharedParser } from '../../../test/support/data-files.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { packagePath } from '../../base/package/index.ts';
import { formatRoleFile, literal } from './format.ts';
import { DataFiles, readRoleFile } from './index.ts';
import { emptySetup } from './role-file.ts';

const { parser, dataFiles } = sharedParser();

async function read(content, others = {}, folder = tempFolder()) {
  writeFiles(folder, { 'Role.psrc': content, ...others });
  const { role, findings, watched } = readRoleFile(await dataFiles.read(join(folder, 'Role.psrc')));
  const said = findings.map((f) => `${f.line}:${f.column} ${f.severity} ${f.message}`);
  return { folder, rules: role?.rules, said, watched };
}

const withParameters = (source) => `VisibleCmdlets = @{ Name = 'Get-Date'; Parameters = ${source} }`;

test('every key is read, in any letter case', async () => {
  const { rules, said, folder } = await read(
    `<# about #> # it
    @{ guid = '1'; AUTHOR = 'a'
      visiblecmdlets = 'Get-Date', @{ NAME = 'Get-Random' }, @{ name = 'M\\Get-A'; parameters = @(
        @{ name = 'Any' }
        @{ Name = 'Size'; validateset = 1, 'Two', $true, -2.5 }; @{ Name = 'Id'; VALIDATEPATTERN = '\\d+', '(?<x>a)' }) }
      VisibleFunctions = ('Get-B'); VisibleAliases = ,'b'
      VisibleExternalCommands = '/usr/bin//id'; VisibleProviders = 'filesystem'
      AliasDefinitions = @{ Name = 'b'; Value = 'Get-B'; Options = 'ReadOnly' }
      FunctionDefinitions = @{ Name = 'global:Get-B'; ScriptBlock = { param($x) "$x}" } }
      VariableDefinitions = @{ Name = 'list'; Value = 1, 'a' }, @{ Name = 'now'; Value = { Get-Date } }
      EnvironmentVariables = @{ Level = 3; Blank = '' }
      ModulesToImport = 'M', @{ ModuleName = 'N'; ModuleVersion = 1.10 }, '.\\lib\\L.psm1'
      ScriptsToProcess = 'start.ps1'; TypesToProcess = 'lib/t.ps1xml'; FormatsToProcess = 'lib\\t.ps1xml'
      AssembliesToLoad = 'System.Web', 'a.dll'
    }`,
    { 'lib/L.psm1': 'l', 'start.ps1': 's', 'lib/t.ps1xml': 't', 'a.dll': 'a' },
  );
  const file = (path) => ({ path: join(folder, path), digest: expect.stringMatching(/^[0-9a-f]{64}$/) });
  expect(said).toEqual([]);
  expect(rules).toEqual({
    commands: [
      { name: 'Get-Date', list: 'cmdlets' },
      { name: 'Get-Random', list: 'cmdlets' },
      {
        name: 'M\\Get-A',
        list: 'cmdlets',
        parameters: [
          { name: 'Any' },
          { name: 'Size', set: ['1', 'Two', 'True', '-2.5'] },
          { name: 'Id', patterns: ['\\d+', '(?<x>a)'] },
        ],
      },
      { name: 'Get-B', list: 'functions' },
      { name: 'b', list: 'aliases' },
    ],
    programs: ['/usr/bin/id'],
    providers: ['FileSystem'],
    setup: {
      functions: [
        {
          name: 'Get-B',
          value: ' param($x) "$x}" ',
          details: { parameters: [{ name: 'x', aliases: [] }], positional: [['x']] },
        },
      ],
      aliases: [{ name: 'b', value: 'Get-B' }],
      variables: [
        { name: 'list', value: "1, 'a'" },
        { name: 'now', value: '{ Get-Date }' },
      ],
      environment: [
        { name: 'Level', value: '3' },
        { name: 'Blank', value: '' },
      ],
      modules: [{ path: 'M' }, { path: 'N', version: '1.10' }, file('lib/L.psm1')],
      scripts: [file('start.ps1')],
      types: [file('lib/t.ps1xml')],
      formats: [file('lib/t.ps1xml')],
      assemblies: [{ path: 'System.Web' }, file('a.dll')],
    },
  });
  expect((await read(formatRoleFile(rules, {}))).rules).toEqual(rules);
});

test.each(["''", '@()', '@{}', '$null', "@('')"])(
  '%s is none, and as Parameters allows none',
  async (empty) => {
    const keys = [
      'VisibleFunctions',
      'VisibleProviders',
      'FunctionDefinitions',
      'EnvironmentVariables',
      'ModulesToImport',
    ];
    const { rules } = await read(
      `@{ ${keys.map((key) => `${key} = ${empty}`).join(';')}; ${withParameters(empty)} }`,
    );
    const commands = [{ name: 'Get-Date', list: 'cmdlets', parameters: [] }];
    expect(rules).toEqual({ commands, programs: [], providers: [], setup: emptySetup() });
  },
);

describe('the same role', () => {
  const text = `@{ # Müller’s\r\n${withParameters(`@{ Name = ‘Format’; ValidateSet = “Bär €”,\r\n@'\r\nit's $x\r\n'@ }`)};\r\n}`;
  const legacy = { '‘': '\x91', '’': '\x92', '“': '\x93', '”': '\x94', '€': '\x80' };
  test.each([
    ['UTF-8', Buffer.from(text), []],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`), []],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le'), []],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(), []],
    [
      'Windows-1252',
      Buffer.from(
        text.replace(/[‘’“”€]/g, (sign) => legacy[sign]),
        'latin1',
      ),
      [expect.stringContaining('Windows-1252')],
    ],
  ])('is read from %s', async (_name, bytes, warnings) => {
    const { rules, said } = await read(bytes);
    expect(rules.commands[0].parameters).toEqual([{ name: 'Format', set: ['Bär €', "it's $x"] }]);
    expect(said).toEqual(warnings);
  });
});

test('nothing in a file runs', async () => {
  const folder = tempFolder();
  const write = `New-Item ${literal(join(folder, 'ran'))}`;
  const refused = [
    `${write}; @{}`,
    `@{}; ${write}`,
    `@{ Author = (${write}) }`,
    `@{ Author = "$(${write})" }`,
  ];
  for (const text of refused) expect((await read(text)).rules).toBeUndefined();
  expect((await read(`@{ VariableDefinitions = @{ Name = 'a'; Value = { ${write} } } }`)).said).toEqual([]);
  expect(existsSync(join(folder, 'ran'))).toBe(false);
});

test.each([
  ['', '1:1 error The file must be one hashtable'],
  ['# a\n using module X\n@{}', '2:2 error The file must be one hashtable'],
  ['@{}\n@{}', '2:1 error Nothing may follow'],
  ['@{} + @{}', '1:1 error The file must be one hashtable'],
  ['@{} > out', '1:1 error A redirection'],
  ["@{\n Author = 'a'", "error Missing closing '}'"],
  ["@{ Author = 'a'; author = 'b' }", '1:18 error Duplicate keys'],
  ["@{ VisibleCmdlets = @('a',) }", '1:27 error Missing expression'],
  [`@{ Author = ${'@('.repeat(50)}${')'.repeat(50)} }`, 'nested more than 32'],
  [Buffer.concat([Buffer.from("@{ Author = 'Bär' }\n#"), Buffer.from([0xe9])]), 'Line 2 is not valid UTF-8'],
  [Buffer.from([0xff, 0xfe, 0x40]), 'not valid UTF-16LE'],
])('the file %j is refused', async (text, message) => {
  const { rules, said } = await read(text);
  expect(rules).toBeUndefined();
  expect(said).toContainEqual(expect.stringContaining(message));
});

test.each([
  ['VisibleCmdlets = Get-Date', '2:18 error A command cannot stand outside'],
  ['Author = $env:USER', '2:10 error A variable'],
  ['Author = "$PSScriptRoot/a"', '2:10 error A variable or $() in double quotes'],
  ["Author = 'a' + 'b'", '2:10 error An expression'],
  ["Author = [string]'a'", '2:10 error An expression'],
  ['Author = if (1) { 2 }', '2:10 error A statement'],
  ['$key = 1', '2:1 error A computed key'],
  ["VisibleCmdlet = 'Get-Date'", '2:1 error Unknown key "VisibleCmdlet". Did you mean "VisibleCmdlets"?'],
  ["VisibleCmdlets = 'Get-Date, Get-Host'", "is not a command's name"],
  ["VisibleCmdlets = 'a', @('b', 'c')", 'must be text'],
  ["VisibleCmdlets = @{ Name = 'Get-Date'; Parameter = @{ Name = 'a' } }", 'Did you mean "Parameters"?'],
  ["VisibleCmdlets = @{ Name = 'a', 'b' }", 'takes one value'],
  [withParameters("'Format'"), 'must be a hashtable'],
  [withParameters("@{ ValidateSet = 'a' }"), 'Name is missing'],
  [withParameters("@{ Name = '-Format' }"), "is not a parameter's name"],
  [withParameters("@{ Name = 'Format'; ValidSet = 'a' }"), 'Did you mean "ValidateSet"?'],
  [withParameters("@{ Name = 'Format'; ValidateSet = @() }"), 'ValidateSet is empty'],
  [withParameters("@{ Name = 'Format'; ValidateSet = { 'a' } }"), 'must be text'],
  [withParameters("@{ Name = 'Format'; ValidatePattern = '' }"), 'ValidatePattern is empty'],
  [withParameters("@{ Name = 'Format'; ValidatePattern = 'a)|(.*' }"), 'not a .NET regular expression'],
  ["FunctionDefinitions = @{ Name = 'f'; ScriptBlock = 'Get-Date' }", 'must be a script block'],
  [
    "AliasDefinitions = @{ Name = 'a'; Value = 'b' }, @{ Name = 'A'; Value = 'c' }",
    'the alias A in two ways',
  ],
  ["VariableDefinitions = @{ Name = 'env:PATH'; Value = 1 }", 'not a plain name'],
  ["EnvironmentVariables = @{ 'A=B' = 1 }", 'cannot be empty, or hold ='],
  ["ScriptsToProcess = 'none.ps1'", '2:20 error "none.ps1" cannot be read. It does not exist.'],
])('%s is an error', async (line, message) => {
  const { rules, said } = await read(`@{\n${line}\n}`);
  expect(rules).toBeUndefined();
  expect(said).toEqual([expect.stringContaining(message)]);
});

test.each([
  ["VisibleCmdlets = 'Tools/Get-Thing', 'Get-Date'", /^2:18 warning .* Write "Tools\\Get-Thing"/],
  ["VisibleCmdlets = 'Get-*'", /^2:18 warning The wildcard "Get-\*" .* later\.$/],
  ["VisibleCmdlets = '*-Expression'", /reaches what hands over the machine: Invoke-Expression\.$/],
  ["VisibleCmdlets = 'Tools\\*'", /later\.$/],
  ["VisibleCmdlets = 'Microsoft.PowerShell.Management\\Start-*'", /machine: Start-Process\.$/],
  ["VisibleCmdlets = 'Install-M*'", /later\.$/],
  ["VisibleCmdlets = 'Install-M*'; ModulesToImport = 'PowerShellGet'", /machine: Install-Module\.$/],
  ["VisibleCmdlets = 'start-process'", /"start-process" hands over the machine/],
  ["VisibleAliases = 'iex'", /hands over the machine/],
  ["AliasDefinitions = @{ Name = 'a'; Value = 'Add-Type' }", /hands over the machine/],
  ["VisibleExternalCommands = '/bin/bash'", /hands over the machine/],
  ["VisibleCmdlets = 'Restart-Service'", /only on Windows/],
  ["VisibleProviders = 'Registry'", /only on Windows/],
  ["VisibleProviders = 'FileSytem'", /Did you mean "FileSystem"/],
  [withParameters("@{ Name = 'Day'; ValidateSet = 007 }"), /counts as 7/],
  [withParameters("@{ Name = 'Day'; ValidateSet = 1; ValidatePattern = '2' }"), /overrides it/],
  [`${withParameters('@()')}, 'get-date'`, /are lifted by "get-date" on line 2/],
  ["FunctionDefinitions = @{ Name = 'f'; ScriptBlock = {\n iex $args } }", /^3:2 .* text into code with iex/],
  [
    "FunctionDefinitions = @{ Name = 'f'; ScriptBlock = { & ([scriptblock]::Create($a)) } }",
    /text into code/,
  ],
  [
    "FunctionDefinitions = @{ Name = 'f'; ScriptBlock = { $c.InvokeCommand.ExpandString($a) } }",
    /text into code/,
  ],
])('%s is a warning', async (line, message) => {
  const { rules, said } = await read(`@{\n${line}\n}`);
  expect(rules).toBeDefined();
  expect(said).toEqual([expect.stringMatching(message)]);
});

test('what has no full path on this system is reported and left out', async () => {
  const { rules, said } = await read(
    "@{ VisibleExternalCommands = 'id', './id', '/usr/bin/*', 'C:\\id.exe'; ScriptsToProcess = '\\\\host\\s.ps1' }",
  );
  expect(rules).toMatchObject({ programs: [], setup: { scripts: [] } });
  expect(said).toHaveLength(5);
});

test("a module's digest follows the code beside its manifest", async () => {
  const text = "@{ ModulesToImport = 'm/M.psd1' }";
  const before = await read(text, { 'm/M.psd1': '@{}', 'm/in/M.psm1': '1' });
  const after = await read(text, { 'm/in/M.psm1': '2' }, before.folder);
  expect(after.rules.setup.modules[0].digest).not.toBe(before.rules.setup.modules[0].digest);
  expect(after.watched.files).toContain(join(before.folder, 'm/in/M.psm1'));
});

test('a text is parsed once', async () => {
  const parsed = [];
  const counting = new DataFiles({
    readData(text) {
      parsed.push(text);
      return parser.readData(text);
    },
  });
  for (const text of ['@{}', '@{ }', '@{}']) await counting.parse(text, 'a.psrc');
  expect(parsed).toEqual(['@{}', '@{ }']);
});

const pieces = fc.constantFrom(
  ...'\'"‘’‚‛“”„`$(){}@,;=#\n\r\\ é😀',
  '<#',
  '@{',
  '@(',
  "@'\n",
  '$null',
  '"`u{d800}"',
  '1e999',
);

test('any text that is written is read back as that text', async () => {
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: pieces, minLength: 1 }), async (text) => {
      const { rules } = await read(
        `@{ ${withParameters(`@{ Name = 'a'; ValidateSet = ${literal(text)} }`)} }`,
      );
      expect(rules.commands[0].parameters[0].set).toEqual([text]);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a damaged file gives valid rules, or an error with its place', async () => {
  const sample = readFileSync(packagePath('examples/roles/Operator.psrc'), 'utf8');
  const isRules = validators()('CapabilityRules');
  const folder = tempFolder();
  const outcomes = { loaded: 0, refused: 0 };
  const edits = fc.array(fc.tuple(fc.nat(sample.length), fc.nat(6), pieces), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(edits, async (changes) => {
      const text = changes.reduce(
        (old, [at, cut, added]) => old.slice(0, at) + added + old.slice(at + cut),
        sample,
      );
      const { rules, said } = await read(text, {}, folder);
      outcomes[rules ? 'loaded' : 'refused']++;
      if (rules) expect(isRules(rules)).toBe(true);
      else expect(said).toContainEqual(expect.stringMatching(/^[1-9]\d*:[1-9]\d* error/));
    }),
    { seed: 2, numRuns: 500 },
  );
  expect(Math.min(outcomes.loaded, outcomes.refused)).toBeGreaterThan(40);
});
