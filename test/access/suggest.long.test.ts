// Each script runs under the policy that was suggested for it alone, and gives what plain pwsh gives.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseAllDocuments, stringify } from 'yaml';
import { Offline } from '../../cli/commands/shared/offline.ts';
import { type Suggestion, suggestPolicy } from '../../libs/access/explain/index.ts';
import { sharedParser } from '../support/data-files.ts';
import {
  type Gateway,
  keyItem,
  runPwshgate,
  startGateway,
  tempFolder,
  writeFiles,
} from '../support/index.ts';
import { plainPwsh } from '../support/plain-pwsh.ts';

const { parser } = sharedParser();
const folder = tempFolder();
const [data, out, modules] = ['data', 'out', 'modules'].map((name) => join(folder, name));
const token = 'a-token-for-the-suggested-policy';
const server = createServer(({ headers }, response) =>
  response.end(headers.authorization === `Bearer ${token}` ? 'unlocked' : 'served'),
).listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = server.address();
const url = `http://127.0.0.1:${port}/`;
const reachesServer = { sandbox: { read: [], write: [], network: false, hosts: [`127.0.0.1:${port}`] } };

const reads = (...read) => ({ sandbox: { read, write: [], network: false } });
const writes = { sandbox: { read: [], write: [out], network: false } };
const full = { fullLanguage: true };
const greets = { modules: ['Greeter'] };
/** The language mode and the sandbox must be exactly as listed. */
const cases: [string, object?][] = [
  ["'a', 'b' | Select-String a | % Line", { providers: [] }],
  ['(Get-PSDrive /).Root', { providers: ['FileSystem'] }],
  ['(Get-PSDrive Env).Name; (Get-PSProvider Alias).Name'],
  ['Join-Path a b; Split-Path /a/b.txt -Leaf'],
  ['$f = New-TemporaryFile; Test-Path $f; Remove-Item $f'],
  ['[bool]$PWD.Path'],
  ["$env:SITE = 'x'; (Get-Item Env:SITE).Value", { providers: ['Environment'] }],
  ["$a = 4; $p = 'Variable:a'; Get-Content $p; Get-Variable a -ValueOnly", { providers: ['Variable'] }],
  ['function f { 1 }; Test-Path Function:\\f; Test-Path Alias:echo'],
  ["Set-Content Temp:/suggested.txt 'x'; Get-Content Temp:/suggested.txt; Remove-Item Temp:/suggested.txt"],
  ["'x' > here.txt; switch -File here.txt { x { 'found' } }"],
  ['#requires -Modules Greeter\nGet-Greeting', greets],
  ["#requires -Modules @{ ModuleName = 'Greeter'; ModuleVersion = '1.0' }\n'ran'", greets],
  ['using module Greeter\nGet-Greeting', { ...greets, ...full }],
  ['Import-Module -Force Greeter -ErrorAction Stop; Get-Greeting', greets],
  ['Get-Greeting; Greeter\\Get-Greeting', greets],
  ['Get-Greeting; [math]::Round(1.26, 1)', { ...greets, ...full }],
  ["uname; 'b', 'a' | /usr/bin/sort"],
  [`cat ${data}/a.txt`, reads(`${data}/a.txt`)],
  [`param($Root = '${data}') Get-Content (Join-Path $Root a.txt)`, reads(`${data}/a.txt`)],
  [`$d = '${data}'; foreach ($f in Get-ChildItem -File $d) { Get-Content $f.FullName }`, reads(data)],
  [`function Show($Path) { Get-Content $Path }; Show ${data}/a.txt`, reads(`${data}/a.txt`)],
  [`Select-String /none ${data}/*.txt -NotMatch | % Line`, reads(data)],
  [`$p = @{ Path = '${out}/s.txt'; Value = '/etc' }; Set-Content @p; Get-Content $p.Path`, writes],
  [
    `$d = '${out}'; 'x' > "$d/$(Get-Date -Format yyyy).log"; gci $d -Filter *.log | Remove-Item; 'done'`,
    writes,
  ],
  [
    `Copy-Item ${data}/a.txt ${out} -PassThru | % Name`,
    { sandbox: { read: [`${data}/a.txt`], write: [out], network: false } },
  ],
  [`[IO.File]::ReadAllText('${data}/a.txt')`, { ...full, ...reads(`${data}/a.txt`) }],
  [`Invoke-RestMethod ${url}`, reachesServer],
  [`Invoke-RestMethod ('${url}'.ToLower())`, { sandbox: { read: [], write: [], network: true } }],
  [`[Net.WebClient]::new().DownloadString('${url}')`, { ...full, ...reachesServer }],
  ['class A { [int]$N = 2 }; [A]::new().N', full],
  ['([pscustomobject]@{ a = 1 }).a', full],
  ["$l = New-Object Collections.ArrayList; $l.Add('a')", full],
  ['. "$PSScriptRoot/lib/tools.ps1"; Get-Site', { approvedScripts: [expect.any(String)] }],
  ["$here = Split-Path -Parent $MyInvocation.MyCommand.Path; & (Join-Path $here 'lib/say.ps1') -Word hi"],
];
const siblings = {
  'lib/tools.ps1': 'function Get-Site { (Import-Csv "$PSScriptRoot/sites.csv").Name; uname }',
  'lib/api.ps1':
    // biome-ignore lint/suspicious/noTemplateCurlyInString: PowerShell's own braces
    'function Send-Unlock($To) { Invoke-RestMethod -Uri $To -Headers @{ Authorization = "Bearer ${Secret:api-token}" } }',
  'lib/say.ps1': 'param($Word) $Word',
  'lib/sites.csv': 'Name\nOslo\n',
};
/** Each with its output, and all that its policy may have of these fields. */
const delegated: [string, string, object][] = [
  [
    `irm ${url} -Headers @{ Authorization = "Bearer $(Get-Secret api-token -AsPlainText)" }`,
    'unlocked',
    { secrets: ['api-token'], ...reachesServer },
  ],
  [
    `param($User = 'ada') . "$PSScriptRoot/lib/api.ps1"; Send-Unlock ('${url}{0}' -f $User)`,
    'unlocked',
    { secrets: ['api-token'], ...reachesServer },
  ],
  [`[Net.Sockets.TcpClient]::new('127.0.0.1', ${port}).Connected`, 'true', { ...full, ...reachesServer }],
  [
    `$c = New-Object Net.Sockets.TcpClient; $c.Connect('localhost', ${port}); $c.Connected`,
    'true',
    { ...full, sandbox: { ...reachesServer.sandbox, hosts: [`127.0.0.1:${port}`, `localhost:${port}`] } },
  ],
  ["$verb = 'Get-' + (Write-Output Date); & $verb 2020-02-03 -Format yyyy; uname", '2020,Linux', {}],
  [
    '#requires -Modules Microsoft.PowerShell.SecretManagement\n(Get-Secret api-token).Length',
    `${token.length}`,
    { secrets: ['api-token'] },
  ],
];
const delegatedScripts = Object.fromEntries(delegated.map(([text], index) => [`d${index}.ps1`, text]));
const scripts = Object.fromEntries(cases.map(([text], index) => [`s${index}.ps1`, text]));

let gateway: Gateway;
const suggestions: Suggestion[] = [];
const printed: Record<string, string> = {};
beforeAll(async () => {
  const settings = { modulePaths: [modules] };
  writeFiles(folder, {
    ...scripts,
    ...delegatedScripts,
    ...siblings,
    'data/a.txt': 'alpha',
    'out/kept': '',
    'modules/Greeter/Greeter.psd1':
      "@{ ModuleVersion = '1.2'; RootModule = 'Greeter.psm1'; FunctionsToExport = @('Get-Greeting') }",
    'modules/Greeter/Greeter.psm1': "function Get-Greeting { 'hello' }",
    'settings.yaml': stringify(settings),
  });
  const context = await new Offline({ config: join(folder, 'settings.yaml') }, parser).contextWithoutItems();
  for (const [file, text] of Object.entries(scripts)) {
    const args = ['policy', 'suggest', file, '--name', file, '--json', '--config', 'settings.yaml'];
    // The command reads the siblings.
    suggestions.push(
      text.includes('lib/')
        ? JSON.parse((await runPwshgate(args, { cwd: folder })).stdout)
        : await suggestPolicy(context, file, [{ file, text }]),
    );
  }
  const items = suggestions.map(
    ({ policy, stored }, index) =>
      [policy, ...stored].map((item) => `---\n${stringify(item)}`).join('') +
      keyItem(`k${index}`, { policy: policy.name }),
  );
  for (const index of delegated.keys()) {
    const args = ['policy', 'suggest', '--stored', `d${index}.ps1`, '--name', `d${index}`];
    printed[`d${index}.yaml`] = (await runPwshgate(args, { cwd: folder })).stdout;
  }
  // Only what the comments leave to write.
  const approvedScripts = delegated.map((_, index) => `d${index}`);
  items.push(
    `---\n${stringify({ kind: 'Secret', name: 'api-token', value: token })}`,
    `---\n${stringify({ kind: 'Policy', name: 'desk', inlineScripts: false, approvedScripts })}`,
    keyItem('desk', { policy: 'desk' }),
  );
  gateway = await startGateway({
    items: { ...scripts, ...delegatedScripts, ...printed, ...siblings, 'items.yaml': items.join('\n') },
    settings,
  });
}, 300_000);
afterAll(async () => {
  server.close();
  await gateway?.stop();
});

test.each(cases.map(([script, expected = {}], index) => [script, expected, index]))(
  '%s',
  async (script, expected, index) => {
    const { policy, stored, fullLanguageFor } = suggestions[index];
    const { body } = await gateway.run(`k${index}`, stored[0] ? { name: stored[0].name } : { script });
    const plain = await promisify(execFile)(...plainPwsh('-NonInteractive', '-File', `s${index}.ps1`), {
      cwd: folder,
      env: { ...process.env, PSModulePath: modules },
    });
    const label = JSON.stringify([policy, fullLanguageFor, body.detail]);
    expect([body.errors?.map(({ message }) => message), plain.stderr], label).toEqual([[], '']);
    const lines = body.output.map((value) => (value === true ? 'True' : String(value)));
    expect(lines, label).toEqual(plain.stdout.trimEnd().split('\n'));
    const { fullLanguage, sandbox } = policy;
    expect({ ...policy, fullLanguage, sandbox }, label).toMatchObject({
      fullLanguage: undefined,
      sandbox: undefined,
      ...expected,
    });
    expect(fullLanguageFor.length > 0).toBe(fullLanguage === true);
  },
);

test.each(delegated.map((one, index) => [...one, `d${index}`]))(
  '--stored: %s',
  async (_script, output, expected, name) => {
    const text = printed[`${name}.yaml`];
    const { body } = await gateway.run('desk', { name });
    expect([body.errors, body.output?.join()], text + JSON.stringify(body)).toEqual([[], output]);
    const [script, { inlineScripts, fullLanguage, secrets, sandbox }] = parseAllDocuments(text).map((one) =>
      one.toJS(),
    );
    expect(script).toMatchObject({ kind: 'Script', name, runAs: name });
    expect({ inlineScripts, fullLanguage, secrets, sandbox }, text).toEqual({
      inlineScripts: false,
      ...expected,
    });
  },
);

test('what --stored prints passes validate as it is, and names what is still to write', async () => {
  const items = tempFolder();
  writeFiles(items, { ...delegatedScripts, ...siblings, ...printed });
  const { code, stdout, stderr } = await runPwshgate(['validate', items]);
  expect(code, stdout + stderr).toBe(0);
  expect(printed['d1.yaml']).toMatch(
    /# +approvedScripts:\n# +- d1\n.*# +kind: Secret\n# +name: api-token\n/s,
  );
});

test('a write lands outside the sandbox', async () => {
  const index = cases.findIndex(([script]) => script.includes('@p;'));
  writeFiles(out, { 's.txt': 'old' });
  await gateway.run(`k${index}`, cases[index][0]);
  expect(readFileSync(join(out, 's.txt'), 'utf8')).toBe('/etc\n');
});
