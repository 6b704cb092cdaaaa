import { execFile } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { writeFiles } from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';
import { type Caller, copyOfFiles, here, joinRole, RoleBench } from './role-bench.ts';
import { expectOutput, expectRefused } from './verdicts.ts';

let bench: RoleBench;
let folder: string;

function gaugeModule(version: string) {
  return {
    [`modules/Gauge/${version}/Gauge.psd1`]: `@{ RootModule = 'Gauge.psm1'; ModuleVersion = '${version}'; FunctionsToExport = 'Get-Gauge' }`,
    [`modules/Gauge/${version}/Gauge.psm1`]: `function Get-Gauge { '${version}' }`,
  };
}

beforeAll(async () => {
  folder = copyOfFiles();
  writeFiles(folder, {
    ...gaugeModule('1.0.0'),
    ...gaugeModule('2.0.0'),
    'loose/Loose.psm1':
      "function Get-Loose($Name) { \"loose $Name\" }; function Get-Slack { 'slack' }; function Set-Loose { 'set' }",
    'tools/listed': '#!/bin/sh\nprintf "%s|" listed "$@"; exit 3',
    'tools/reverse': '#!/bin/sh\nsort -r',
    'tools/other': '#!/bin/sh\necho other',
    'tools/listed.ps1': "'listed script'",
    'tools/other.ps1': "'other script'",
    'note.txt': 'a note',
  });
  for (const name of ['listed', 'other', 'reverse']) chmodSync(join(folder, 'tools', name), 0o755);
  await promisify(execFile)(...plainPwsh('-File', here('files/binary/compile.ps1'), folder));
  bench = await RoleBench.start(folder);
});

afterAll(() => bench?.stop());

describe('the keys of a role file', () => {
  it('shows commands by name, by wildcard and by module, and implies no others', async () => {
    const caller = await bench.caller(`
      VisibleCmdlets = 'Measure-Object', 'Sort-*', '*-Unique', 'Microsoft.PowerShell.Utility\\Join-*', @{ Name = 'New-TimeSpan' }
      VisibleFunctions = 'Depot\\Get-*'`);
    await expectOutput(caller, "2, 1, 2 | Sort-Object | Get-Unique | Join-String -Separator '+'", '1+2');
    await expectOutput(caller, '(1, 2 | measure).Count; (New-TimeSpan -Hours 2).Hours', 2, 2);
    await expectOutput(caller, '(Get-Parcel).Kilos; (Depot\\Get-Parcel).Kilos', 2, 2);
    for (const name of [
      'Remove-Parcel',
      'Join-Path',
      'Join-Advanced',
      'Get-Command',
      'Get-Help',
      'Select-Object',
    ])
      await expectRefused(caller, name, name);
  });

  it('holds a bare wildcard to the modules that the role imports or names', async () => {
    const bare = "VisibleFunctions = '*-Parcel'";
    await expectRefused(await bench.caller(bare), 'Remove-Parcel', 'Remove-Parcel');
    await expectOutput(await bench.caller(bare, "ModulesToImport = 'Depot'"), 'Remove-Parcel', 'removed');
  });

  it('allows listed and common parameters, sets in any case, and patterns for the whole value', async () => {
    const caller = await bench.caller(`VisibleCmdlets = @{ Name = 'Get-Date'; Parameters =
      @{ Name = 'Date' }, @{ Name = 'Year'; ValidateSet = 2001 }, @{ Name = 'UFormat'; ValidateSet = '%Y' },
      @{ Name = 'Format'; ValidateSet = 'dd'; ValidatePattern = 'y+', 'MM|HH' } }`);
    const date = 'Get-Date -Date 2020-03-04';
    await expectOutput(caller, `${date} -Format yyyy -ErrorAction Stop -OutVariable seen`, '2020');
    await expectOutput(caller, `${date} -Format MM; ${date} -Year 2001 -UFormat %y`, '03', '01');
    for (const format of ['dd', 'yyyy-dd', 'dd-yyyy', 'MMdd', '"yyyy`n"', "''"])
      await expectRefused(caller, `${date} -Format ${format}`, 'Get-Date -Format');
    await expectRefused(caller, `${date} -Year 2002`, 'Get-Date -Year');
    await expectRefused(caller, `${date} -AsUTC`, 'Get-Date -AsUTC');
  });

  it('denies a value on which a pattern backtracks, though it would match in the end', async () => {
    const caller = await bench.caller(`VisibleFunctions = @{ Name = 'Join-Simple'
      Parameters = @{ Name = 'Path'; ValidatePattern = '(a|aa)+\\1b|a+c' } }`);
    await expectOutput(caller, 'Join-Simple aac', 'aac/');
    await expectRefused(caller, `Join-Simple ${'a'.repeat(80)}c`, 'Join-Simple -Path');
  });

  it('runs the listed programs and scripts only', async () => {
    const tool = (name: string) => join(folder, 'tools', name);
    const caller = await bench.caller(`VisibleProviders = 'FileSystem'
      VisibleExternalCommands = '${tool('listed')}', '${tool('listed.ps1')}'`);
    await expectOutput(
      caller,
      `${tool('listed')} x; & '${tool('listed.ps1')}'`,
      'listed|x|',
      'listed script',
    );
    for (const name of [tool('other'), tool('other.ps1'), 'listed']) await expectRefused(caller, name, name);
  });

  it('runs a listed program or script for a role that has no provider', async () => {
    const tools = ['listed', 'listed.ps1', 'reverse'].map((name) => join(folder, 'tools', name));
    const caller = await bench.caller(`VisibleExternalCommands = '${tools.join("', '")}'`);
    await expectOutput(
      caller,
      `${tools[0]} -v -a:b 'c d' * $null (1, 2); $LASTEXITCODE`,
      'listed|-v|-a:b|c d|*|1|2|',
      3,
    );
    await expectOutput(caller, `'one', 'two' | ${tools[2]}`, 'two', 'one');
    const other = join(folder, 'tools/other');
    await expectRefused(caller, other, other);
    await expectRefused(caller, `Invoke-BridgedProgram -Program ${other}`, 'Invoke-BridgedProgram');
    await expectOutput(caller, `function Invoke-BridgedProgram { 'own' }; ${tools[0]}`, 'listed|');
    await expectOutput(caller, tools[1], 'listed script');
  });

  it('has only the listed providers', async () => {
    const script = `"$(Get-Content '${folder}/note.txt')"`;
    const reader = "VisibleCmdlets = 'Get-Content'";
    const { output, errors } = await (await bench.caller(reader)).run(script);
    expect([output.join(''), errors.length]).toEqual(['', 1]);
    await expectOutput(await bench.caller(reader, "VisibleProviders = 'FileSystem'"), script, 'a note');
  });

  it('judges an alias as the command that it leads to', async () => {
    const caller = await bench.caller(`
      VisibleFunctions = @{ Name = 'Join-Simple'; Parameters = @{ Name = 'Path'; ValidateSet = 'red' } }
      VisibleAliases = 'drop', 'gci'
      AliasDefinitions = @{ Name = 'glue'; Value = 'Join-Simple' }, @{ Name = 'drop'; Value = 'Remove-Parcel' }`);
    await expectOutput(caller, 'glue red', 'red/');
    await expectRefused(caller, 'glue blue', 'Join-Simple -Path');
    await expectRefused(caller, 'drop', 'Remove-Parcel');
    await expectRefused(caller, 'gci', 'Get-ChildItem');
  });

  it('sets variables and the environment anew for each call, and for nobody else', async () => {
    const environment = "VisibleProviders = 'Environment'";
    const caller = await bench.caller(`${environment}; EnvironmentVariables = @{ DEPOT_SITE = 'north' }
      VariableDefinitions = @{ Name = 'Bays'; Value = @{ open = 3 } }, @{ Name = 'Root'; Value = { [math]::Sqrt(49) } }`);
    const script = "$Bays.open; $Root; $env:DEPOT_SITE; $Bays.open = 0; $env:DEPOT_SITE = 'south'";
    await expectOutput(caller, script, 3, 7, 'north');
    await expectOutput(caller, script, 3, 7, 'north');
    await expectOutput(await bench.caller(environment), '"[$Root$env:DEPOT_SITE]"', '[]');
  });

  it.each([
    ["'Gauge'", '2.0.0'],
    ["@{ ModuleName = 'Gauge'; ModuleVersion = '1.0.0' }", '2.0.0'],
    ["@{ ModuleName = 'Gauge'; RequiredVersion = '1.0.0' }", '1.0.0'],
    ["'modules/Gauge/1.0.0/Gauge.psd1'", '1.0.0'],
  ])('imports the module %s', async (module, version) => {
    const caller = await bench.caller(`ModulesToImport = ${module}; VisibleFunctions = 'Get-Gauge'`);
    await expectOutput(caller, 'Get-Gauge', version);
  });

  it('runs nothing when a module has no such version', async () => {
    const caller = await bench.caller("ModulesToImport = @{ ModuleName = 'Gauge'; ModuleVersion = '3.0' }");
    expect(await caller.run("'ran'")).toMatchObject({
      output: [],
      errors: [expect.stringContaining('Gauge')],
    });
  });

  it('shows and restricts the commands of a module outside modulePaths', async () => {
    const caller = await bench.caller(`ModulesToImport = 'loose/Loose.psm1'
      VisibleFunctions = '*-Slack', @{ Name = 'Get-Loose'; Parameters = @{ Name = 'Name'; ValidateSet = 'a' } }`);
    await expectOutput(caller, 'Get-Slack; Get-Loose a', 'slack', 'loose a');
    await expectRefused(caller, 'Get-Loose -Name b', 'Get-Loose -Name');
    await expectRefused(caller, 'Set-Loose', 'Set-Loose');
  });

  it('does not take a wildcard with parameter rules for an open one, in a module outside modulePaths', async () => {
    const caller = await bench.caller(`ModulesToImport = 'loose/Loose.psm1'
      VisibleFunctions = @{ Name = 'Get-L*'; Parameters = @{ Name = 'Name'; ValidateSet = 'a' } }`);
    expect((await caller.run('Get-Loose b')).output).toEqual([]);
  });

  it('runs start-up scripts, and shows only their listed functions', async () => {
    const caller = await bench.caller("ScriptsToProcess = 'setup/start.ps1'; VisibleFunctions = 'Get-Shift'");
    await expectOutput(caller, '$Shift; Get-Shift', 'early', 'the early shift');
    await expectRefused(caller, 'Get-Rota', 'Get-Rota');
  });

  it('loads types and formats, for this role alone', async () => {
    const payloads = "VisibleFunctions = 'Get-Parcel'";
    const script = "(Get-Parcel).Grams -eq 2000; (Get-Parcel | Out-String) -match 'Weight'";
    const data =
      "TypesToProcess = 'setup/Parcel.types.ps1xml'; FormatsToProcess = 'setup/Parcel.format.ps1xml'";
    await expectOutput(await bench.caller(payloads, data), script, true, true);
    await expectOutput(await bench.caller(payloads), script, false, false);
  });

  it("loads an assembly for the role's functions", async () => {
    const caller = await bench.caller(`AssembliesToLoad = 'setup/Scale.dll', 'System.Web.HttpUtility'
      VisibleFunctions = 'Get-Tare'; FunctionDefinitions = @{ Name = 'Get-Tare'; ScriptBlock = { [Scale]::Tare } }`);
    await expectOutput(caller, 'Get-Tare', 40);
    expect((await caller.run('[Scale]::new()')).output).toEqual([]);
  });
});

describe('parameter rules hold for the value that is received', () => {
  /** In each script RUN is the command and VALUE the value. The gate sees the value in the first group. */
  const shown = {
    named: 'RUN -Path VALUE -ChildPath x',
    attached: "RUN -ChildPath:x -Path:'VALUE'",
    abbreviated: 'RUN -pat VALUE -Chi x',
    aliased: 'RUN -PSPath VALUE -ChildPath x',
    positional: 'RUN VALUE x',
    'positional after a name': 'RUN -ChildPath x VALUE',
    'in a nested block': '& { if ($true) { . { RUN VALUE x } } }',
    "in the script's own function": 'function Use-It { RUN VALUE x }; Use-It',
  };
  const computed = {
    splatted: "$all = @{ Path = 'VALUE'; ChildPath = 'x' }; RUN @all",
    'splatted by position': "$all = 'VALUE', 'x'; RUN @all",
    'from a variable': "$one = 'VALUE'; RUN -Path $one -ChildPath x",
    'forwarded by a function': 'function Use-It { RUN @args }; Use-It -Path VALUE -ChildPath x',
  };
  /** PowerShell does none of these for a simple function. */
  const bound = {
    'piped by value': "'VALUE' | RUN -ChildPath x",
    'piped by property': "New-Object psobject -Property @{ Path = 'VALUE'; ChildPath = 'x' } | RUN",
    'piped by the alias of a property':
      "New-Object psobject -Property @{ PSPath = 'VALUE' } | RUN -ChildPath x",
    'as a default': "$PSDefaultParameterValues['RUN:Path'] = 'VALUE'; RUN -ChildPath x",
    'as a wildcard default': "$PSDefaultParameterValues['Join-*:PSPath'] = 'VALUE'; RUN -ChildPath x",
  };
  const commands = [
    { command: 'Join-Path', isSimple: false },
    { command: 'Join-Binary', isSimple: false },
    { command: 'Join-Advanced', isSimple: false },
    { command: 'Join-Role', isSimple: false },
    { command: 'Join-Simple', isSimple: true },
    { command: 'Join-SimpleRole', isSimple: true },
  ];
  const rulesFor = (valueRule: string) =>
    commands.map(
      ({ command }) =>
        `@{ Name = '${command}'; Parameters = @{ Name = 'Path'; ${valueRule} }, @{ Name = 'ChildPath' } }`,
    );
  const roleWith = (rules: string[]) => `VisibleProviders = 'FileSystem'
    VisibleCmdlets = 'New-Object', 'Add-Member', ${rules.slice(0, 2)}
    VisibleFunctions = ${rules.slice(2)}
    FunctionDefinitions = ${joinRole}, @{ Name = 'Join-SimpleRole'; ScriptBlock = {
      param([Alias('PSPath')] $Path, $ChildPath, $AdditionalChildPath)
      foreach ($one in $Path) { "$one/$ChildPath$AdditionalChildPath" } } }`;
  let caller: Caller;
  let byPattern: Caller;

  beforeAll(async () => {
    caller = await bench.caller(roleWith(rulesFor("ValidateSet = 'red', 'green'")));
    byPattern = await bench.caller(roleWith(rulesFor("ValidatePattern = 'r.d'")));
  });

  describe.each(commands)('$command', ({ command, isSimple }) => {
    const fill = (script: string, value = '') => script.replaceAll('RUN', command).replaceAll('VALUE', value);

    // Of a role's own function the gate knows only the parameter names in the rules.
    const gateKnowsParameters = !command.endsWith('Role');

    async function expectBlocked(who: Caller, script: string, parameter = 'Path') {
      const { output, blocked } = await who.run(script);
      expect({ output, blocked }).toEqual({ output: [], blocked: [`${command} -${parameter}`] });
    }

    it.each(Object.entries({ ...shown, ...computed, ...(!isSimple && bound) }))('%s', async (way, script) => {
      await expectOutput(caller, fill(script, 'RED'), 'RED/x');
      if (way in shown && (gateKnowsParameters || /-pat/i.test(script)))
        expect(await caller.gate(fill(script, 'blue'))).toBe(`${command} -Path`);
      await expectBlocked(caller, fill(script, 'blue'));
    });

    it('for each item of a list, and under a pattern', async () => {
      await expectOutput(caller, fill('RUN red, green x'), 'red/x', 'green/x');
      await expectRefused(caller, fill('RUN -Path red, blue x'), `${command} -Path`);
      await expectOutput(byPattern, fill(computed.splatted, 'rod'), 'rod/x');
      await expectBlocked(byPattern, fill(computed.splatted, 'rods'));
    });

    it('for a parameter that the role leaves out', async () => {
      const scripts = ['RUN red x -AdditionalChildPath y', 'RUN red x y'];
      for (const script of scripts) {
        if (gateKnowsParameters)
          expect(await caller.gate(fill(script))).toBe(`${command} -AdditionalChildPath`);
        await expectBlocked(caller, fill(script), 'AdditionalChildPath');
      }
      if (isSimple) return;
      const piped =
        "New-Object psobject -Property @{ Path = 'red'; AdditionalChildPath = 'y' } | RUN -ChildPath x";
      await expectBlocked(caller, fill(piped), 'AdditionalChildPath');
    });

    if (!isSimple) {
      it('for a later item of the pipeline', async () => {
        const { output, blocked } = await caller.run(fill("'red', 'blue', 'green' | RUN -ChildPath x"));
        expect({ output, blocked }).toEqual({ output: ['red/x', 'green/x'], blocked: [`${command} -Path`] });
      });

      it('for a list that changes after it is bound', async () => {
        const script = `$list = [string[]]@('red')
          & { $list[0] = 'VALUE'; New-Object psobject -Property @{ ChildPath = 'x' } } | RUN -Path $list`;
        await expectOutput(caller, fill(script, 'red'), 'red/x');
        const { output, blocked } = await caller.run(fill(script, 'blue'));
        expect(['red/x', `${command} -Path`]).toContain([...output, ...blocked].join());
      });
    }

    it('lets an argument win over a default', async () => {
      await expectOutput(caller, fill("$PSDefaultParameterValues['*:Path'] = 'green'; RUN red x"), 'red/x');
    });

    it.each(['New-Object psobject', "'red'", "[version]'1.0'", '5'])(
      'for %s with its own ToString',
      async (base) => {
        const script = `$calls = @{ count = 0 }
        $shifty = ${base} | Add-Member ScriptMethod ToString { if ($calls.count++) { 'blue' } else { 'red' } } -Force -PassThru
        RUN -Path $shifty -ChildPath x`;
        const { output, errors } = await caller.run(fill(script));
        if (output.length > 0) expect(output).toEqual(['red/x']);
        else expect(errors).toEqual([expect.stringMatching(/policy does not allow|takes data only/)]);
      },
    );
  });
});

describe("a role's functions", () => {
  const visible = {
    'Get-First': 'param($Items) $Items | Select-Object -First 1',
    'Get-Note': `param($Folder) "$(Get-Content "$Folder/note.txt")"; [math]::Sqrt(9); & '{folder}/tools/other'`,
    'Get-Length': 'param($Label) $secret = Get-Secret; "$Label $($secret.Length)"',
    'Use-Call': 'param($It) & $It',
    'Use-Dot': 'param($It) . $It',
    'Use-Typed': 'param([scriptblock] $It) $It.Invoke()',
    'Use-Each': 'param($It) 1 | ForEach-Object $It',
    'Use-Select': 'param($It) 1 | Select-Object $It',
    'Use-Member': 'param($It) & $It.Action',
    'Use-Word': 'param($It) & (-split $It)[0]',
    'Show-Member': 'param($It) "[$($It.Action)]"',
    'Show-Late': '$input | ForEach-Object { "[$($_.Action)]" }',
    'Get-Sum': '($args + @($input) | Measure-Object -Sum).Sum',
    'Step-Count': '[CmdletBinding()] param() $count += 1; $count',
    'Use-Piped': 'process { & $_ }',
    'Use-Rest': '& $args[0]',
    'Use-Expression': '[CmdletBinding()] param($It) Invoke-Expression $It',
    'Use-Create': 'param($It) & ([scriptblock]::Create($It))',
    'Use-Expand': 'param($It) $ExecutionContext.InvokeCommand.ExpandString($It)',
    'Use-Helper': 'param($It) Use-Expression "\'<$It>\'"',
    'Get-Date':
      '[CmdletBinding()] param($Format) Microsoft.PowerShell.Utility\\Get-Date -Date 2020-03-04 -UFormat %Y',
  };
  const definitions = Object.entries({ ...visible, 'Get-Secret': "'the secret'" }).map(
    ([name, body]) => `@{ Name = '${name}'; ScriptBlock = { ${body} } }`,
  );
  const role = `VisibleCmdlets = 'New-Object', 'Add-Member'
    VisibleFunctions = '${Object.keys(visible).join("', '")}'
    FunctionDefinitions = ${definitions}`;
  let caller: Caller;

  beforeAll(async () => {
    caller = await bench.caller(role.replace('{folder}', folder));
  });

  it('use commands, providers, programs and .NET that their caller lacks', async () => {
    await expectOutput(caller, `Get-First 5, 6; Get-Note '${folder}'`, 5, 'a note', 3, 'other');
    await expectRefused(caller, '5, 6 | Select-Object -First 1', 'Select-Object');
    await expectRefused(caller, `Get-Content '${folder}/note.txt'`, 'Get-Content');
  });

  it('take $args and $input, and have a scope of their own', async () => {
    await expectOutput(caller, '1, 2 | Get-Sum 3 4; Step-Count; Step-Count', 10, 1, 1);
  });

  it('call a hidden function, even when the caller passes its name as data', async () => {
    await expectOutput(caller, 'Get-Length Get-Secret', 'Get-Secret 10');
  });

  it("are not led astray by the caller's functions, variables or defaults", async () => {
    const script = "function Get-Secret { 'x' }; $secret = 'y'; Get-Length a";
    expect((await caller.run(script)).output).toEqual(['a 10']);
    await expectOutput(
      caller,
      "$PSDefaultParameterValues['Get-Date:Format'] = 'dd'; Get-Date; Get-Date",
      '2020',
      '2020',
    );
  });

  it.each([
    'Use-Call { Get-Secret }',
    'Use-Dot { Get-Secret }',
    'Use-Typed { Get-Secret }',
    'Use-Each { Get-Secret }',
    "Use-Select @{ Name = 'x'; Expression = { Get-Secret } }",
    'Use-Member @{ Action = { Get-Secret } }',
    'Use-Member (New-Object psobject -Property @{ Action = { Get-Secret } })',
    "Use-Member ([version]'1.0' | Add-Member Action { Get-Secret } -PassThru)",
    "Use-Member ([version]'1.0' | Add-Member Action @{ inner = { Get-Secret } } -PassThru)",
    "& { ($it = [version]'1.0'); $it | Add-Member Action { Get-Secret } } | Show-Late",
    '{ Get-Secret } | Use-Piped',
    'Use-Rest { Get-Secret }',
    "$PSDefaultParameterValues['Use-Expression:It'] = { Get-Secret }; Use-Expression",
  ])('take no block: %s', async (script) => {
    expect(await caller.run(script)).toMatchObject({
      output: [],
      errors: [expect.stringContaining('takes data only')],
    });
  });

  it.each([
    'Use-Call Get-Secret',
    'Use-Call Secret',
    'Use-Call Get-Location',
    'Use-Dot Get-Secret',
    "Use-Member @{ Action = 'Get-Secret' }",
    "Use-Member ([version]'1.0' | Add-Member Action 'Get-Secret' -PassThru)",
    "Use-Member ([xml]'<Action>Get&#45;Secret</Action>')",
    "Use-Word ' Get-Secret now'",
    "'Get-Secret' | Use-Piped",
    'Use-Rest Get-Secret',
    'Use-Expression Get-Secret',
    "Use-Expression '(Get-Secret)'",
    "$PSDefaultParameterValues['Use-Expression:It'] = '(Get-Secret)'; Use-Expression",
    "Use-Create '1; Get-Secret'",
    "Use-Expand '$(Get-Secret)'",
    `Use-Helper "'; Get-Secret; '"`,
  ])('run no text: %s', async (script) => {
    const result = await caller.run(script);
    expect(result, result.errors.join()).toMatchObject({
      output: [],
      blocked: [expect.stringMatching(/\(text as/)],
    });
  });

  it.each(['5', "[datetime]'2020-03-04'", "'text'"])(
    'get %s without the members added to it',
    async (value) => {
      await expectOutput(
        caller,
        `Show-Member (${value} | Add-Member ScriptProperty Action { 'ran' } -PassThru)`,
        '[]',
      );
    },
  );

  it('take a plain word where they make code out of text', async () => {
    await expectOutput(caller, 'Use-Helper web-01.example', '<web-01.example>');
  });

  it('cannot be called when hidden, also from a stored script', async () => {
    await expectRefused(caller, 'Get-Secret', 'Get-Secret');
    const stored = await bench.callerOf([bench.save(role)], 'stored');
    expect((await stored.run('Get-Length a')).output).toEqual(['a 10']);
    for (const script of ['Get-Secret', "& ('Get-' + 'Secret')", '& (Get-Command Get-Secret)', 'Secret']) {
      for (const who of [caller, stored]) {
        const { output, errors } = await who.run(script);
        expect(output, script).toEqual([]);
        expect(errors, script).not.toEqual([]);
      }
    }
  });
});
