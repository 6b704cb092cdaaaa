import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { runspaceRights, runspaceSpec } from '../../libs/access/grant/index.ts';
import { scriptFoldersHome } from '../../libs/pwsh/sandbox/index.ts';
import { closedSandbox, type RunspaceSpec } from '../../libs/pwsh/workers/index.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { Layers } from './layers.ts';

const mode = '"$($ExecutionContext.SessionState.LanguageMode)"';
const manifest = (fields: string) => `@{ ModuleVersion = '1.2'; ${fields} }`;
const files = {
  'lib.ps1': `function Get-Mode { ${mode} }`,
  'sibling.ps1': 'param($Code) exit $Code',
  '../shared/up.ps1': "'up'",
  'sites.csv': 'name\nOslo',
  'tools.psm1': `function Get-Mode { ${mode} }`,
  'kit/kit.psd1': manifest("RootModule = 'kit.psm1'; RequiredModules = 'Granted'"),
  'kit/kit.psm1': '. $PSScriptRoot/../lib.ps1; function Get-Kit { Get-Granted }',
};

let layers: Layers;
let runspaces: Record<'full' | 'constrained' | 'withoutFiles' | 'withRules', RunspaceSpec>;
beforeAll(async () => {
  const modules = tempFolder();
  writeFiles(modules, {
    'Granted/Granted.psd1': manifest("RootModule = 'Granted.psm1'"),
    'Granted/Granted.psm1': 'function Get-Granted { [math]::Round(1.2) }',
    'Other/Other.psm1': "Write-Warning 'loaded'",
  });
  layers = await Layers.start({ modulePaths: [modules] });
  const providers = ['FileSystem', 'Function', 'Environment'];
  const constrained = layers.runspace({ stored: true, modules: ['Granted'], providers });
  const onlyGranted = {
    command: 'Import-Module',
    parameter: 'Name',
    allowed: ['Granted'],
    takesModules: true,
  };
  runspaces = {
    full: layers.openRunspace(true),
    constrained,
    withoutFiles: layers.runspace({ stored: true, modules: ['Granted'], providers: [] }),
    withRules: {
      ...constrained,
      pathRules: [{ profile: 'p', enforced: true, allowed: [], blocked: [] }],
      parameterRules: [...constrained.parameterRules, { ...onlyGranted, advice: 'No.' }],
    },
  };
});
afterAll(() => layers?.stop());

type Kind = keyof typeof runspaces;
async function run(kind: Kind, script: string, included: Record<string, string> | 'inline' = files) {
  const own = included === 'inline' ? undefined : included;
  const result = await layers.run(script, runspaces[kind], closedSandbox, { Name: 'n' }, 'json', own);
  return {
    ...result,
    output: result.output.map((text) => JSON.parse(text)),
    messages: result.errors.map(({ message }) => message).join('\n'),
    warnings: result.records.filter(({ stream }) => stream === 'warning').map(({ message }) => message),
  };
}

describe.each<Kind>(['full', 'constrained', 'withoutFiles', 'withRules'])('a stored script, %s', (kind) => {
  const language = kind === 'full' ? 'FullLanguage' : 'ConstrainedLanguage';
  const cases: [string, unknown[]][] = [
    [
      `param($Name) $Name; $params.Name; $MyInvocation.MyCommand.Name; ${mode}`,
      ['n', 'n', 'main.ps1', language],
    ],
    [
      '$PSCommandPath -eq "$PSScriptRoot/main.ps1"; $MyInvocation.MyCommand.Path -eq $PSCommandPath',
      [true, true],
    ],
    ['. "$PSScriptRoot\\lib.ps1"; Get-Mode; & $PSScriptRoot/../shared/up.ps1', [language, 'up']],
    ['[CmdletBinding()] param($Name) & $PSScriptRoot/sibling.ps1 3; $LASTEXITCODE', [3]],
    ['Import-Module $PSScriptRoot/tools.psm1; Get-Mode', [language]],
    ['Import-Module $PSScriptRoot/kit/kit.psd1; Get-Mode; Get-Kit', [language, 1]],
    ["#requires -Version 7 -Modules @{ ModuleName = 'Granted'; ModuleVersion = '1.1' }\nGet-Granted", [1]],
    ['using module Granted\nGet-Granted', [1]],
  ];
  if (kind !== 'withoutFiles')
    cases.push(
      ['using module ./tools.psm1\nGet-Mode', [language]],
      ['Set-Location $PSScriptRoot; . ./lib; Get-Mode; (Import-Csv sites.csv).name', [language, 'Oslo']],
      ['<#\n.SYNOPSIS\nHello\n#>\nparam($Name) (Get-Help $PSCommandPath).Synopsis', ['Hello']],
    );

  it.each(cases)('runs %j', async (script, output) => {
    expect(await run(kind, script)).toMatchObject({
      outcome: 'completed',
      messages: '',
      output,
      workerLives: true,
    });
  });

  it('fails with its own exit code, and names its file in an error', async () => {
    const { outcome, errors } = await run(
      kind,
      '\nWrite-Error bad; 1 / 0; function Stop-It { exit 4 }; Stop-It',
    );
    expect(outcome).toBe('failed');
    expect(errors.slice(1)).toMatchObject([
      { invocationInfo: { scriptName: expect.stringMatching(/\/main\.ps1$/), scriptLineNumber: 2 } },
      { message: 'The script exited with code 4.' },
    ]);
    expect((await run(kind, '1 +')).outcome).toBe('syntaxError');
  });

  it.each([
    ['-Version 99.0', '99.0'],
    ['-PSEdition Desktop', 'Desktop'],
    ['-Modules Missing', 'Missing'],
    ["-Modules @{ ModuleName = 'Granted'; RequiredVersion = '2.0' }", "'2.0'"],
  ])('does not start under #requires %s, nor does an inline one', async (requirement, named) => {
    for (const included of [files, 'inline' as const]) {
      const result = await run(kind, `#requires ${requirement}\n'ran'`, included);
      expect(result).toMatchObject({
        outcome: 'failed',
        output: [],
        messages: expect.stringContaining(named),
      });
    }
  });
});

it.each([
  ['using module ./tools.psm1', 'Get-Date'],
  ['Import-Module $PSScriptRoot/tools.psm1', 'Import-Module'],
])("runs %s under an endpoint's list of only %s", async (line, listed) => {
  const runspace = runspaceSpec(runspaceRights(layers.rulebookOf({}, true, [listed])), layers.catalogue);
  const { output, errors } = await layers.run(
    `${line}\nGet-Mode`,
    runspace,
    closedSandbox,
    {},
    'json',
    files,
  );
  expect([output, errors]).toEqual([['"ConstrainedLanguage"'], []]);
});

it('lets #requires pass the gate only for a module that is granted', async () => {
  const rights = { modules: ['Granted'] };
  expect(
    await layers.gate('#requires -Modules granted, Microsoft.PowerShell.Utility', rights),
  ).toBeUndefined();
  expect(await layers.gate('#requires -Modules Granted, Other', rights)).toMatchObject({
    advice: expect.stringContaining('Other'),
  });
});

it("starts each run with new static members, in the script's classes and in included ones", async () => {
  const counter = 'class Counter { static [int] $Runs }; [Counter]::Runs += 1; [Counter]::Runs';
  for (const script of [counter, counter, '& $PSScriptRoot/count.ps1', '& $PSScriptRoot/count.ps1']) {
    const included = script === counter ? {} : { 'count.ps1': counter };
    expect((await run('full', script, included)).output).toEqual([1]);
  }
});

describe("a stored script's files", () => {
  const list = '(Get-ChildItem /stored-script -Recurse -File).Name';

  it('cannot be changed, even in FullLanguage', async () => {
    const steps = [
      "'x' > lib.ps1",
      "'x' > new.ps1",
      'Remove-Item lib.ps1',
      'Rename-Item lib.ps1 b',
      "'x' > ../../up",
    ];
    const tries = steps.map((step) => `try { ${step}; 'done' } catch { 'refused' }`).join('\n');
    const script = `$ErrorActionPreference = 'Stop'; Set-Location $PSScriptRoot\n${tries}`;
    expect((await run('full', script)).output).toEqual(steps.map(() => 'refused'));
  });

  it('are gone for the next script in the worker', async () => {
    expect((await run('full', list)).output).toContain('sites.csv');
    expect((await run('full', list, { 'b.txt': '' })).output).toEqual(['b.txt', 'main.ps1']);
    expect((await run('full', `@(${list}) -ne $null`, 'inline')).output).toEqual([]);
  });

  it('are hidden from a worker that sees the whole machine, where they lie on it', async () => {
    await run('full', '1');
    const look = `@(Get-ChildItem '${scriptFoldersHome()}' -ErrorAction Stop).Count; (Get-ChildItem $PSScriptRoot).Name`;
    expect(readdirSync(scriptFoldersHome())).not.toEqual([]);
    const { output } = await layers.run(look, runspaces.full, 'host', {}, 'json', {});
    expect(output).toEqual(['0', '"main.ps1"']);
  });

  it.each(['/etc/x', 'a/../../x', '..', 'a//b', './a', '', 'a\0b'])(
    'cannot have the path %j',
    async (path) => {
      await expect(run('full', '1', { [path]: '' })).rejects.toThrow(/cannot be the path/);
    },
  );
});

describe.each<Kind>(['constrained', 'withRules'])('a script that is %s', (kind) => {
  const loud = "Write-Warning 'loaded'";
  const write = (name: string) => `Set-Content ${name} "${loud}"\n`;
  const formats = `<Configuration><ViewDefinitions /></Configuration>`;
  const attempts: [string, string, Record<string, string>][] = [
    ['a script that it wrote', `${write('w.ps1')}./w.ps1; . /scratch/w.ps1`, {}],
    [
      'a script that it wrote, by way of its own folder',
      `${write('w.ps1')}& $PSScriptRoot/../scratch/w.ps1`,
      {},
    ],
    ['a module that it wrote', `${write('w.psm1')}Import-Module ./w.psm1; Import-Module Temp:/w`, {}],
    [
      'a module that it wrote, by its full name',
      `${write('w.psm1')}Import-Module -FullyQualifiedName /scratch/w.psm1`,
      {},
    ],
    [
      'a module that it wrote, on the module path',
      `$null = New-Item w -Type Directory; ${write('w/w.psm1')}$env:PSModulePath = '/scratch'; Import-Module w`,
      {},
    ],
    [
      'a module that it wrote, from a manifest',
      `${write('w.psm1')}Import-Module $PSScriptRoot/m.psd1`,
      { 'm.psd1': manifest("NestedModules = '/scratch/w.psm1'") },
    ],
    [
      "a module that it wrote, from a sibling's using",
      `${write('w.psm1')}. $PSScriptRoot/s.ps1`,
      { 's.ps1': 'using module /scratch/w.psm1' },
    ],
    ...["Invoke-Expression 'using module /scratch/w.psm1'", "'using module ./w.psm1' | iex"].map(
      (late): (typeof attempts)[0] => [`a module that it wrote, by ${late}`, write('w.psm1') + late, {}],
    ),
    ['a module that is not granted, by #requires', '#requires -Modules Other', {}],
    [
      "such a module, by a sibling's #requires",
      '& $PSScriptRoot/s.ps1',
      { 's.ps1': '#requires -Modules Other' },
    ],
    [
      "such a module, by a module's #requires",
      'Import-Module $PSScriptRoot/m.psm1',
      { 'm.psm1': '#requires -Modules Other' },
    ],
    [
      'such a module, by a manifest',
      'Import-Module $PSScriptRoot/m.psd1',
      { 'm.psd1': manifest("RequiredModules = 'Other'") },
    ],
    [
      'format data',
      'Import-Module $PSScriptRoot/m',
      {
        'm/m.psd1': manifest("RootModule = 'm.psm1'; FormatsToProcess = 'f.ps1xml'"),
        'm/m.psm1': loud,
        'm/f.ps1xml': formats,
      },
    ],
  ];

  it.each(attempts)('does not load %s', async (_what, script, included) => {
    if (kind === 'constrained') expect((await run('full', script, included)).warnings).toContain('loaded');
    const { warnings, messages } = await run(kind, script, included);
    expect(warnings).not.toContain('loaded');
    expect(messages).not.toBe('');
  });

  it.each([
    'Import-Module $PSScriptRoot/a.dll',
    'Import-Module $PSScriptRoot/a',
    'Import-Module $PSScriptRoot/m.psd1',
  ])('does not load an included assembly by %s', async (script) => {
    const included = { 'a.dll': '', 'm.psd1': manifest("RootModule = 'a'") };
    expect((await run(kind, script, included)).messages).toContain('a.dll is not a script');
  });

  it('may name an included module in text that it runs', async () => {
    const script = 'Invoke-Expression "using module $PSScriptRoot/tools.psm1`nGet-Mode"';
    expect((await run(kind, script)).output).toEqual(['ConstrainedLanguage']);
  });

  it('keeps the guards in a sibling and in a module', async () => {
    const body = "[IO.Path]::GetTempPath(); /usr/bin/id; 1 | ForEach-Object -Parallel { 'ran' }";
    const included = { 's.ps1': body, 'm.psm1': `function Use-It { ${body} }` };
    for (const script of ['& $PSScriptRoot/s.ps1', 'Import-Module $PSScriptRoot/m.psm1; Use-It']) {
      expect((await run('full', script, included)).output).toHaveLength(3);
      const { output, errors } = await run(kind, script, included);
      expect([output, errors.length]).toEqual([[], 3]);
    }
  });
});

it('ends the worker of a constrained script that loads an assembly which it wrote', async () => {
  const compile =
    "Add-Type 'public class Own {}' -OutputAssembly a.dll; (Get-Content a.dll -AsByteStream) -join ','";
  const [bytes] = (await run('full', compile)).output;
  const script = (kind: string) => `Set-Content a.dll ([byte[]]('${bytes}' -split ',')) -AsByteStream
    $function:f = "using ${kind} /scratch/a.dll\`n'loaded'"; f`;
  expect((await run('full', script('module'))).output).toEqual(['loaded']);
  for (const kind of ['module', 'assembly'])
    await expect(run('constrained', script(kind))).rejects.toThrow(/"lost".*"command":"using"/);
});

it('without a sandbox, runs no included file that was changed, and restores it for the next run', async () => {
  const change = "Remove-Item $PSScriptRoot/s.ps1 -Force; '2' > $PSScriptRoot/s.ps1";
  const script = `& $PSScriptRoot/s.ps1; ${change}; & $PSScriptRoot/s.ps1`;
  for (const _run of [1, 2]) {
    const { output, refusals } = await layers.run(script, runspaces.constrained, 'off', {}, 'json', {
      's.ps1': '1',
    });
    expect([output, refusals]).toEqual([['1'], [{ command: 's.ps1' }]]);
  }
});
