import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { RunOptions } from '../../contracts/index.ts';
import { Layers } from '../containment/layers.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { startEchoingApi } from './echoing-api.ts';

const value = 'Zq7hunter2Wx9vKp';
const asBasic = Buffer.from(`svc:${value}`).toString('base64');
const formats = ['json', 'clixml', 'console'] as const;

let api: Awaited<ReturnType<typeof startEchoingApi>>;
let layers: Layers;
beforeAll(async () => {
  api = await startEchoingApi();
  const modules = tempFolder();
  writeFiles(modules, {
    'Directory/Directory.psm1': `
      function Get-Thrown($Url) { Invoke-RestMethod $Url -Headers @{ 'X-Own' = '${value}' } }
      function Get-Written { [CmdletBinding()] param($Url)
        try { Invoke-RestMethod $Url -Headers @{ 'X-Own' = '${value}' } } catch { Write-Error -ErrorRecord $_ } }
      function Get-Chatty { [CmdletBinding()] param() $VerbosePreference = 'Continue'; Write-Verbose inner; Write-Debug inner -Debug; 'out' }
      function Get-Stopped { Wait-Debugger; 'on' }`,
  });
  layers = await Layers.start({ modulePaths: [modules] });
});
afterAll(async () => {
  api?.stop();
  await layers?.stop();
});

function run(text: string, options: Partial<RunOptions> & { constrained?: boolean } = {}) {
  const { constrained, format = 'json', ...rest } = options;
  const script = text.replaceAll('URL', api.url).replaceAll('HOST', api.host).replaceAll('VALUE', value);
  const runspace = constrained
    ? layers.runspace({ modules: ['Directory'], stored: true })
    : layers.openRunspace(true);
  return layers.run(script, runspace, 'off', {}, format, constrained ? {} : undefined, rest);
}

/** Parts too, since PowerShell cuts and wraps long lines. */
function expectClean(answer: object): void {
  const parts = [value.slice(0, 6), value.slice(-6), asBasic.slice(6, 18)];
  expect(JSON.stringify(answer).match(new RegExp(`.{0,200}(${parts.join('|')})`))?.[0]).toBeUndefined();
}

describe("a request's credentials", () => {
  const secure = "(ConvertTo-SecureString 'VALUE' -AsPlainText)";
  const login = `([pscredential]::new('svc', ${secure}))`;
  const requests = [
    "Invoke-RestMethod URL/x -Headers @{ Authorization = 'Bearer VALUE' }",
    "Invoke-WebRequest URL/x -Headers @{ 'Proxy-Authorization' = 'Basic VALUE' }",
    "irm URL/x -Headers @{ Cookie = 'a=b; sid=VALUE' }",
    "irm URL/x -Headers @{\n  'X-Odd' = 'VALUE'\n}",
    `irm URL/x -Authentication Bearer -Token ${secure} -AllowUnencryptedAuthentication`,
    `irm URL/x -Authentication Basic -Credential ${login} -AllowUnencryptedAuthentication`,
    `irm URL/challenge -Credential ${login} -AllowUnencryptedAuthentication`,
    'irm http://svc:VALUE@HOST/x',
    "irm 'URL/x?user=ann&k=VALUE'",
    "irm URL/x -Body @{ api_key = 'VALUE' }",
    "irm URL/x -Method Post -Body @{ client_secret = 'VALUE' }",
    `irm URL/x -Method Post -Body '{"password": "VALUE"}'`,
    "$s = [Microsoft.PowerShell.Commands.WebRequestSession]::new(); $s.Cookies.Add([Net.Cookie]::new('c', 'VALUE', '/', '127.0.0.1')); irm URL/x -WebSession $s",
    "irm https://HOST/x -Headers @{ 'X-Odd' = 'VALUE' }",
    'irm URL/x -Headers @{ Authorization = "a,b VALUE`n" }',
    "irm 'http://svc:VALUE@HOST:x/?token=VALUE'",
    "irm URL/x -Headers @{ 'X-Odd' = 'VALUE' } -Mistyped",
    "$null = iwr URL/moved -Headers @{ 'X-Odd' = 'VALUE' } -MaximumRedirection 0 -SkipHttpErrorCheck -ErrorAction Stop",
  ];
  const ways = (request: string) => [
    request,
    `$ErrorActionPreference = 'Stop'; ${request}`,
    `& { ${request} } 2>&1; $Error; @{ inside = $Error[0] }`,
    `try { ${request} } catch { $_; $_.Exception; $_.TargetObject; $_.Exception.Response; $_.Exception.Response.RequestMessage; $_ | Select-Object * }`,
    `try { ${request} } catch { "$_"; $_ | Out-String; $_ | Format-List * -Force; Get-Error | Out-String; $_ | ConvertTo-Json -Depth 3 -WarningAction Ignore }`,
    `try { ${request} } catch { Write-Warning $_; Write-Error $_; throw "failed: $_" }`,
  ];

  it.each(requests)('are in no error of %s', async (request) => {
    for (const script of ways(request)) {
      for (const format of formats) {
        const answer = await run(script, { format });
        expect(answer.output.length + answer.errors.length, script).toBeGreaterThan(0);
        expect(answer.outcome, script).not.toBe('syntaxError');
        expectClean(answer);
      }
    }
  });

  it.each([
    'Get-Thrown URL/x',
    'Get-Written URL/x 2>&1',
    'Get-Written URL/x -ErrorVariable e; $e | Format-List * -Force; $e[-1].TargetObject',
    'try { Get-Thrown URL/x } catch { $_; $_.TargetObject; $_.Exception.Response; "$_" }',
  ])("do not cross a module's bridge: %s", async (script) => {
    for (const format of formats) {
      const answer = await run(script, { format, constrained: true });
      expect(JSON.stringify(answer)).toMatch(/no such user|404/);
      expectClean(answer);
    }
  });

  it.each([
    "$r = iwr URL/x -Headers @{ 'X-Odd' = 'VALUE' } -SkipHttpErrorCheck\nthrow $r.Content",
    "$h = @{ 'X-Odd' = 'VALUE' }\n$null = irm URL/ok -Headers $h\nWrite-Error no -TargetObject $h 2>&1",
    "$null = iwr URL/moved -Headers @{ 'X-Odd' = 'VALUE' } -MaximumRedirection 0 -SkipHttpErrorCheck",
    "1 | ForEach-Object -Parallel { irm URL/x -Headers @{ 'X-Odd' = 'VALUE' } } 2>&1",
    "$apiToken = 'VALUE'; 1 / 0",
    "function f($Token) { Write-Error no }; f -Token 'VALUE' 2>&1",
    "irm URL/x -Headers @{ Authorization = 'VALUE' } }",
  ])('are not in the later or other error of %s', async (script) => {
    for (const format of formats) {
      const answer = await run(script, { format });
      expect(answer.output.length + answer.errors.length).toBeGreaterThan(0);
      expectClean(answer);
    }
  });

  it('reach the server, on a retry too, and leave the script its status, its details and its own values', async () => {
    api.seen.length = 0;
    const { output } = await run(`
      $headers = @{ Authorization = 'Bearer VALUE' }
      foreach ($try in 1, 2) {
        try { Invoke-RestMethod 'URL/x?user=ann.smith' -Headers $headers } catch {
          $body = $_.ErrorDetails.Message | ConvertFrom-Json
          "$([int] $_.Exception.Response.StatusCode) $($body.error) $($body.url) $($body.headers.authorization)"
        }
      }
      $headers.Authorization`);
    const told = '404 no such user /x?user=ann.smith ***';
    expect(output.map((each) => JSON.parse(each))).toEqual([told, told, `Bearer ${value}`]);
    expect(api.seen.map(({ headers }) => [headers.authorization, headers.traceparent])).toEqual(
      Array(2).fill([`Bearer ${value}`, undefined]),
    );
  });

  it('are forgotten by the next run, whose errors are whole', async () => {
    await run("irm URL/ok -Headers @{ 'X-Odd' = 'VALUE' }");
    const { errors } = await run("throw 'VALUE'");
    expect(errors).toMatchObject([{ message: value, invocationInfo: { line: `throw '${value}'` } }]);
  });
});

describe('a delegated run', () => {
  const delegated = { delegated: true, captureStreams: true } as const;
  const both = "Write-Verbose ('in' + 'ner') -Verbose; Write-Debug ('in' + 'ner') -Debug";
  const cases: [string, boolean?][] = [
    [both],
    [`& { ${both} } *>&1`],
    [`& { ${both} } *>&1 | Out-String`],
    ['function f { $VerbosePreference = \'Continue\'; Write-Verbose inner }; f 4>&1 | % { "$_" }'],
    ['function f { [CmdletBinding()] param() $PSCmdlet.WriteDebug("inner") }; f -Debug 5>&1 | Out-String'],
    ["Set-Variable DebugPreference Continue; irm URL/ok -Headers @{ A = 'inner' } 5>&1 | Out-String"],
    ["$PSDefaultParameterValues['*:Verbose'] = $true; Write-Verbose inner 4>&1 | Out-String"],
    ["$Host.UI.WriteVerboseLine('inner'); Write-Information inner"],
    [
      "$p = [powershell]::Create(); $null = $p.AddScript('$VerbosePreference = 2; Write-Verbose inner').Invoke(); $p.Streams.Verbose; $p.Dispose()",
    ],
    ["Invoke-Expression '<# inner #> }'"],
    ['Get-Chatty -Verbose *>&1 | Out-String', true],
    ["$VerbosePreference = 'Continue'; Write-Verbose inner 4>&1 | Out-String", true],
    ['function inner { throw 1 }\nfunction f { inner }\nf'],
    ['Write-Error no -TargetObject inner'],
    ['Write-Error no -TargetObject inner 2>&1'],
    ['try { 1 / 0 <# inner #> } catch { $_; $_.Exception; @{ in = @($_) }; $_.InvocationInfo }'],
  ];

  it.each(cases)('holds back what others get of %s', async (script, constrained) => {
    const all = async (options: object) => {
      const answers = [];
      for (const format of formats) answers.push(await run(script, { format, constrained, ...options }));
      return JSON.stringify(answers);
    };
    expect(await all(delegated)).not.toContain('inner');
    expect(await all({})).toContain('inner');
  });

  it.each([
    ['[IO.StreamWriter]', 'a', 'badArguments'],
    ['[IO.StreamReader[]]', ['a'], 'badArguments'],
    ['[string][IO.StreamWriter]', 'a', 'badArguments'],
    ['[Collections.Generic.List[IO.StreamWriter]]', ['a'], 'badArguments'],
    ['[Diagnostics.ProcessStartInfo]', { FileName: 'a' }, 'badArguments'],
    ['[type]', 'int', 'badArguments'],
    ['[Unknown]', 'a', 'badArguments'],
    ['[Nullable[datetime]]', '2030-01-31', 'completed'],
    ['[Collections.Generic.List[string]]', ['a'], 'completed'],
    ['[DayOfWeek[]]', ['Monday'], 'completed'],
    ['[pscustomobject]', { a: 1 }, 'completed'],
    ['[mailaddress]', 'ann@corp.example', 'completed'],
    ['[IO.FileInfo]', 'a', 'completed'],
  ])('takes only data: for a %s, %j is %s', async (type, given, outcome) => {
    const script = `param(${type} $It) 1`;
    const answer = await layers.run(
      script,
      layers.openRunspace(true),
      'off',
      { It: given },
      'json',
      {},
      delegated,
    );
    expect(answer.outcome).toBe(outcome);
  });

  it("gives output, warnings, the host's text, a dry run's text, and an error's message and place", async () => {
    const answer = await run(
      `'out'; Write-Warning careful; Write-Host hello; New-Item x -WhatIf
       Get-Item /none; Write-Error merged 2>&1`,
      { ...delegated, format: 'console' },
    );
    expect(answer.output.join()).toMatch(/out[\s\S]*merged/);
    expect(answer.records.map(({ message }) => message.slice(0, 7))).toEqual(['careful', 'hello', 'What if']);
    expect(answer.errors).toMatchObject([
      {
        message: expect.stringContaining('Cannot find path'),
        invocationInfo: { scriptLineNumber: 2, line: '' },
      },
    ]);
  });
});

it.each([
  ["Wait-Debugger; 'on'", false],
  ["Write-Error no -ErrorAction Break; 'on'", false],
  ["$ErrorActionPreference = 'Break'; try { throw 1 } catch { }; 'on'", false],
  ["$null = Set-PSBreakpoint -Command Get-Date; $null = Get-Date; 'on'", false],
  ["Write-Warning no -WarningAction Break; Write-Error no -ErrorAction Break; 'on'", true],
  ['Get-Stopped', true],
])('waits for no debugger at %s', async (script, constrained) => {
  expect(await run(script, { constrained })).toMatchObject({ outcome: 'completed', output: ['"on"'] });
});
