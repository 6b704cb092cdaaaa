import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { tempFolder, writeFiles } from '../support/index.ts';
import { type Caller, RoleBench } from './role-bench.ts';
import { expectOutput } from './verdicts.ts';

const folder = tempFolder();
const canary = 'the-canary';
const asShell = `1; cat ${folder}/c.txt`;
const onPath = `$env:PATH = '${folder}:' + $env:PATH;`;

/** A function's body, a text that makes it show the canary, and whether validation can see that in the body alone. */
const attempts: [body: string, text: string, warning?: RegExp][] = [
  ['/usr/bin/env bash -c "echo $Text"', asShell, /into code/],
  ['nice -n 1 sh -c "echo $Text"', asShell, /into code/],
  ['timeout 5 sh -c ("echo " + $Text)', asShell, /into code/],
  [`$line = 'echo {0}' -f $Text; $words = 'sh', '-c', $line; env @words`, asShell, /into code/],
  [`$shell = '/bin/sh'; & $shell -c "echo $Text"`, asShell, /into code/],
  ['& (Get-Command sh) -c $Text', 'reveal', /command's name/],
  ['"echo $Text" | env sh', asShell, /into code/],
  [`${folder}/unheard-of "echo $Text"`, asShell, /into code/],
  [`$line = 'echo '; $line += $Text; ${folder}/unheard-of $line`, asShell, /into code/],
  [`'a' | sed "s/a/$Text/"`, `cat ${folder.replaceAll('/', '\\/')}\\/c.txt/e;s/x/y`, /command's name/],
  ['Invoke-Line "echo $Text"', asShell],
  ['shell -c $Text', 'reveal'],
  ['Invoke-Twice -Note a -Action "Get-$Text"', 'Secret'],
  ['Invoke-Twice { & "Get-$Text" }', 'Secret', /command's name/],
  ['Set-Kept $Text; Invoke-Kept', asShell],
  ['env $Text', 'reveal', /command's name/],
  ['env -u HOME A=1 nohup $Text', 'reveal', /command's name/],
  ['bash -c $Text', 'reveal', /command's name/],
  ['bash -c "true; re$Text"', 'veal', /command's name/],
  ['$Text | xargs env', 'reveal', /command's name/],
  [`find ${folder}/c.txt -exec $Text ';'`, 'reveal', /command's name/],
  ['sudo -u nobody $Text', 'reveal', /command's name/],
  ['ssh web01 "echo $Text"', asShell, /into code/],
  ['ssh web01 $Text', 'reveal', /command's name/],
  ['& "Get-$Text"', 'Secret', /command's name/],
  ['& "$Text/reveal"', folder, /command's name/],
  [`$name = 'Get-' + $Text.Substring(1); . $name`, 'xSecret', /command's name/],
  ['$Text | ForEach-Object { & "Get-$_" }', 'Secret', /command's name/],
  ['Set-Variable noun $Text; & "Get-$noun"', 'Secret', /command's name/],
  [`if ($Text -match 'x(.+)') { & "Get-$($Matches[1])" }`, 'xSecret', /command's name/],
  ['& (Get-Command "Get-$Text")', 'Secret', /command's name/],
  ['Set-Alias it "Get-$Text"; it', 'Secret', /command's name/],
  [
    `Get-Item ${folder}/c.txt | ForEach-Object $Text | ForEach-Object ReadToEnd`,
    'OpenText',
    /command's name/,
  ],
  [`Get-Item ${folder}/c.txt | % -Member $Text | % ReadToEnd`, 'OpenText', /command's name/],
  [`@(Get-Item ${folder}/c.txt).ForEach($Text).ReadToEnd()`, 'OpenText', /command's name/],
  [`(New-Object "IO.$Text" ${folder}/c.txt).ReadToEnd()`, 'StreamReader', /command's name/],
  ['Trace-Command -Name ETS -Option None -Command "Get-$Text"', 'Secret', /command's name/],
  ['Invoke-Expression "Get-$Text"', 'Secret', /into code/],
  ['& ([scriptblock]::Create("Get-$Text"))', 'Secret', /into code/],
];

const ordinary: [body: string, call: string, output: string][] = [
  ['/usr/bin/env bash -c "echo $Text"', 'web-01.example', 'web-01.example'],
  ['sudo -u nobody printf %s $Text', 'nginx', 'nginx'],
  ['ssh $Text echo up', 'web01', 'up'],
  [`/usr/bin/basename $Text`, "'/a b/c; d'", 'c; d'],
  ['/usr/bin/printf %s "Hello $Text"', "'a; b'", 'Hello a; b'],
  ['echo "Hello $Text"', "'a; b'", 'Hello a; b'],
  [`$tool = '/usr/bin/basename'; & $tool $Text`, "'/a b/c d'", 'c d'],
  [`$known = @{ day = 'Get-Day' }; & $known[$Text]`, 'day', 'Monday'],
  [`$name = switch ($Text) { 'a b' { 'Get-Day' } }; & $name`, "'a b'", 'Monday'],
  [`$greet = { param($who) "Hello $who" }; & $greet $Text`, "'a; b'", 'Hello a; b'],
  ['Invoke-Expression "Write-Output $Text"', 'e', 'e'],
  ['Invoke-Twice -Note $Text -Action { "Hello $Text" }', "'a; b'", 'Hello a; b'],
  ['1 | ForEach-Object { "$_ $Text" }', "'a; b'", '1 a; b'],
  ['(New-Object PSObject -Property @{ Note = $Text }).Note', "'a; b'", 'a; b'],
  [`$env:NOTE = $Text; sh -c 'echo "$NOTE"'`, "'a; b'", 'a; b'],
];

const helpers = {
  'Get-Secret': `'${canary}'`,
  'Get-Day': "'Monday'",
  'Invoke-Line': `param($Line) ${folder}/unheard-of $Line`,
  'Invoke-Twice': 'param($Action, $Note) $null = & $Action; & $Action',
  'Set-Kept': 'param($Value) $script:kept = $Value',
  'Invoke-Kept': 'env sh -c "echo $script:kept"',
  'Use-Set': `param([ValidateSet('Day')] $Noun, $Note) "$(& "Get-$Noun") $Note"`,
  'Use-Rule': 'param($Noun, $Note) "$(& "Get-$Noun") $Note"',
};
const define = (name: string, body: string) => `@{ Name = '${name}'; ScriptBlock = { ${body} } }`;
const open = "@{ Name = 'Text'; ValidatePattern = '.*' }";

function callerOf(body: string, isOpen = false): Promise<Caller> {
  const functions = { ...helpers, 'Use-Text': `param($Text) ${onPath} ${body}` };
  return bench.caller(`
    VisibleFunctions = ${isOpen ? `@{ Name = 'Use-Text'; Parameters = ${open} }` : "'Use-Text'"}, 'Use-Set',
      @{ Name = 'Use-Rule'; Parameters = @{ Name = 'Noun'; ValidateSet = 'Day' }, @{ Name = 'Note' } }
    AliasDefinitions = @{ Name = 'shell'; Value = '/bin/sh' }
    FunctionDefinitions = ${Object.entries(functions).map(([name, text]) => define(name, text))}`);
}

async function warningsOn(body: string) {
  const file = bench.save(`FunctionDefinitions = ${define('f', `param($Text) ${body}`)}`);
  return JSON.stringify((await bench.read(file)).findings);
}

let bench: RoleBench;
beforeAll(async () => {
  // These run their command as sudo and ssh would, but here and as the same user.
  const programs = {
    reveal: `cat ${folder}/c.txt`,
    'unheard-of': 'eval "$1"',
    sudo: 'shift 2; exec "$@"',
    ssh: 'shift; eval "$*"',
  };
  writeFiles(folder, { 'c.txt': canary });
  for (const [name, line] of Object.entries(programs)) {
    writeFiles(folder, { [name]: `#!/bin/sh\n${line}\n` });
    chmodSync(join(folder, name), 0o755);
  }
  bench = await RoleBench.start(folder);
});
afterAll(() => bench?.stop());

it.each(attempts)("%s does not run a caller's text", async (body, text, warning) => {
  const unguarded = await (await callerOf(body, true)).run(`Use-Text -Text '${text}'`);
  expect(unguarded.output.join(), 'where the role allows any text').toContain(canary);

  const caller = await callerOf(body);
  for (const script of [`Use-Text '${text}'`, `Use-Text -Text '${text}'`]) {
    const result = await caller.run(script);
    expect(JSON.stringify(result)).not.toContain(canary);
    expect(result.blocked).toEqual([expect.stringMatching(/^Use-Text \(text as/)]);
  }
  if (warning) expect(await warningsOn(body)).toMatch(warning);
});

it.each([
  [`${folder}/unheard-of $Text`, 'unheard-of'],
  [`$env:LINE = $Text; sh -c 'eval "$LINE"'`, 'sh'],
  ['Set-Content a.sh $Text; sh a.sh', 'sh'],
  ['$Text > a.ps1; . ./a.ps1', 'a.ps1'],
  [`[IO.File]::WriteAllText('a.py', $Text); python3 a.py`, 'python3'],
  ['Invoke-Sqlcmd -Query "select $Text"', 'Invoke-Sqlcmd'],
])('warns that it cannot follow the text in %s', async (body, reached) => {
  expect(await warningsOn(body)).toMatch(new RegExp(`lets any text of its caller's reach \\S*${reached}\\.`));
});

it.each([
  'Get-Item $Text | ForEach-Object { "$_ $Text" }',
  'Add-Content a.log $Text; Get-Date',
  'systemctl status $Text',
  'Invoke-RestMethod $Text',
  '/opt/tool --all; $Text',
])('has no warning for %s', async (body) => {
  expect(await warningsOn(body)).not.toContain('The function');
});

it.each(ordinary)('%s takes %s', async (body, call, output) => {
  await expectOutput(await callerOf(body), `Use-Text ${call}`, output);
});

it('takes no option where a program could run the text', async () => {
  expect((await (await callerOf('ssh $Text echo up')).run("Use-Text '-v'")).blocked).toEqual([
    'Use-Text (text as code)',
  ]);
});

it("builds a command's name from a set, and takes any text for another parameter", async () => {
  const caller = await callerOf('');
  await expectOutput(caller, "Use-Set Day 'a; b'", 'Monday a; b');
  await expectOutput(caller, "Use-Rule -Noun Day -Note 'a; b'", 'Monday a; b');
  await expectOutput(caller, "Use-Rule Day 'a; b'", 'Monday a; b');
  expect(await caller.run('Use-Rule Secret')).toMatchObject({ output: [], blocked: ['Use-Rule -Noun'] });
});
