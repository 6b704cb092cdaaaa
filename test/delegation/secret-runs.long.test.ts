// How scripts read secrets, in each language mode and from each place where code runs, and what they cannot read.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { basic, Client } from '../admin/client.ts';
import { bearer } from '../http/call.ts';
import { type Gateway, keyItem, startGateway, tempFolder, until, writeFiles } from '../support/index.ts';

const token = 'tok-4f9a1c77e2b84d05a6c3-plum';
const password = 'orbit canvas 71 harbour';
const module = 'Microsoft.PowerShell.SecretManagement';
const json = (item: object) => `---\n${JSON.stringify(item)}\n`;
const secret = (name: string, value: string, fields = {}) => json({ kind: 'Secret', name, value, ...fields });
const member = (name: string, fields: object) =>
  json({ kind: 'Policy', name, auditLevel: 'None', ...fields }) + keyItem(name, { policy: name });
const secrets = ['token', 'svc-login', 'pin', 'bound'];
const allowedCommands = ['Get-Item', 'Get-ChildItem', 'Test-Path', 'ForEach-Object', 'Get-Tool'];
const approvedScripts = ['reads'];

const modules = tempFolder();
writeFiles(modules, {
  'Tool/Tool.psd1': `@{ ModuleVersion = '1.0'; RootModule = 'Tool.psm1'; FunctionsToExport = 'Get-Tool'; RequiredModules = '${module}' }`,
  'Tool/Tool.psm1': 'function Get-Tool { (Get-Secret token -AsPlainText).Length; $Secret:token.Length }',
  [`${module}/${module}.psd1`]:
    "@{ ModuleVersion = '9.0'; RootModule = 'real.psm1'; FunctionsToExport = 'Get-Secret' }",
  [`${module}/real.psm1`]: 'function Get-Secret($Name) { "installed $Name" }',
});

const items = {
  'items.yaml': [
    secret('token', token),
    secret('svc-login', password, { userName: 'svc-gate' }),
    secret('pin', 'q7z'),
    secret('bound', 'only-for-the-relay-5521', { onlyTo: ['api.corp.example:443'] }),
    secret('other', 'belongs-to-another-policy'),
    member('full', { fullLanguage: true, secrets, approvedScripts }),
    member('plain', { allowedCommands, modules: ['Tool'], secrets, approvedScripts }),
    member('role', { capabilities: ['reader'], secrets: ['token'] }),
    member('another', { fullLanguage: true, secrets: ['other'] }),
    member('none', { fullLanguage: true }),
    member('none-plain', { allowedCommands: ['Get-Secret'], modules: [module] }),
    json({ kind: 'RoleCapability', name: 'reader', file: 'reader.psrc' }),
    json({ kind: 'Script', name: 'reads', file: 'reads.ps1', include: ['lib/*'] }),
    json({ kind: 'Identity', name: 'root', password: 'a long enough password', roles: ['Administrator'] }),
  ].join(''),
  'reader.psrc': `@{ VisibleFunctions = 'Get-Length'; FunctionDefinitions = @{
    Name = 'Get-Length'; ScriptBlock = { (Get-Secret token -AsPlainText).Length; $Secret:token.Length } } }`,
  'reads.ps1': `#requires -Modules ${module}
    Import-Module ${module}
    . $PSScriptRoot/lib/part.ps1; Import-Module $PSScriptRoot/lib/Own.psm1; Get-Own`,
  'lib/part.ps1': '(Get-Secret token -AsPlainText).Length',
  'lib/Own.psm1': 'function Get-Own { $Secret:token.Length }',
};

let gateway: Gateway;
let root: Client;

beforeAll(async () => {
  const settings = { modulePaths: [modules], jobs: { workersPerCaller: 1 } };
  gateway = await startGateway({ items, settings });
  root = new Client(gateway.url, basic('root', 'a long enough password'));
});
afterAll(() => gateway?.stop());

const clientOf = async (key: string) => new Client(gateway.url, await bearer(gateway, key));
async function run(key: string, body: string | object, headers = {}) {
  const request = typeof body === 'string' ? { script: body } : body;
  const answer = await (await clientOf(key)).send('POST', '/v1/runs', request, headers);
  return { ...answer.json, requestId: answer.headers['x-request-id'] };
}
const startJob = async (key: string, script: string) =>
  (await run(key, script, { prefer: 'respond-async' })).id;
const jobIn = async (key: string, id: string, isWanted: (state: string) => boolean) => {
  const client = await clientOf(key);
  return until('the job', async () => {
    const job = await client.get(`/v1/runs/${id}`);
    return isWanted(job.state) && job;
  });
};
const ended = (key: string, id: string) => jobIn(key, id, (state) => !['queued', 'running'].includes(state));
const secretRecords = async (requestId: string, last: string) =>
  (await gateway.audit(requestId, last))
    .filter(({ action }) => action.startsWith('secret'))
    .map(({ action, secret: name, reason, count }) => [action, name, reason ?? count]);

describe.each(['full', 'plain'])('under the policy %s', (key) => {
  test.each([
    ['(Get-Secret token) -is [securestring]; (Get-Secret token).Length', [true, token.length]],
    ['(Get-Secret -Name TOKEN -Vault Old -AsPlainText).Length', [token.length]],
    ["('token', 'pin' | Get-Secret -AsPlainText) | ForEach-Object { $_.Length }", [token.length, 3]],
    [
      '$c = Get-Secret svc-login -AsPlainText; $c.UserName; $c.Password.Length',
      ['svc-gate', password.length],
    ],
    ['$Secret:token -is [string]; "Bearer $Secret:token"', [true, 'Bearer ***']],
    [`\${Secret:svc-login} -is [pscredential]; $secret:TOKEN.Length`, [true, token.length]],
    ['(Get-Item Secret:token).Length; (Get-ChildItem Secret:svc-login).UserName', [token.length, 'svc-gate']],
    ['Test-Path Secret:token; Test-Path Secret:other', [true, false]],
    [
      '(Get-SecretInfo).Name; (Get-SecretInfo svc*).Type',
      ['bound', 'pin', 'svc-login', 'token', 'PSCredential'],
    ],
    ['(Get-SecretInfo tok* | Get-Secret).Length', [token.length]],
    [`Import-Module ${module} -Force; (${module}\\Get-Secret token).Length`, [token.length]],
    [
      `#requires -Modules @{ ModuleName = '${module}'; ModuleVersion = '1.1' }\n(Get-Secret token).Length`,
      [token.length],
    ],
    [`using module ${module}\n(Get-Secret token).Length`, [token.length]],
    ['Get-Tool', [token.length, token.length]],
    ['"pin $Secret:pin, not aq7z"', ['pin ***, not aq7z']],
    ['$Secret:bound', [expect.stringMatching(/^pwshgate[\da-f]{32}$/)]],
  ])('%s', async (script, output) => {
    expect(await run(key, script)).toMatchObject({ output, errors: [] });
  });

  test('a stored script reads in its included files, as a call and as a job', async () => {
    const expected = { output: [token.length, token.length], errors: [] };
    expect(await run(key, { name: 'reads' })).toMatchObject(expected);
    const { id } = await run(key, { name: 'reads' }, { prefer: 'respond-async' });
    expect(await ended(key, id)).toMatchObject(expected);
  });

  test("another policy's secret and one that does not exist get the same error, and are audited", async () => {
    const { errors, output, requestId } = await run(
      key,
      'Get-Secret other; Get-Secret ghost; $Secret:other; 1',
    );
    expect(output).toEqual([1]);
    expect(errors.map(({ message }) => message)).toEqual([
      'The secret other was not found. The policy of this run does not list it.',
      'The secret ghost was not found. The policy of this run does not list it.',
      expect.stringContaining('The secret other was not found.'),
    ]);
    expect(errors[0].fullyQualifiedErrorId).toMatch(/^GetSecretNotFound,/);
    const last = await run(key, 'Get-Secret pin');
    await gateway.audit(last.requestId, 'secretRead');
    expect(await secretRecords(requestId, 'secretBlocked')).toEqual([
      ['secretBlocked', 'other', 'notListed'],
      ['secretBlocked', 'ghost', 'notListed'],
    ]);
  });

  test('a script cannot set a secret', async () => {
    const { output, errors } = await run(key, "$Secret:token = 'x'; $Secret:token.Length");
    expect([output, errors[0].message]).toEqual([[token.length], expect.stringContaining('cannot set')]);
  });
});

test("a role's function reads, and so does its caller, who has no other drive", async () => {
  const { output, errors } = await run('role', 'Get-Length; $Secret:token.Length; (Get-Secret token).Length');
  expect([output, errors]).toEqual([Array(4).fill(token.length), []]);
});

test('without secrets, the installed module serves and there is no drive', async () => {
  expect((await run('none', 'Get-Secret token; $null -eq $Secret:token')).output).toEqual([
    'installed token',
    true,
  ]);
  expect((await run('none-plain', 'Get-Secret token')).output).toEqual(['installed token']);
  expect(await run('none-plain', '$Secret:token')).toMatchObject({
    code: 'policy-blocked',
    detail: expect.stringContaining('lists no secret'),
  });
});

test('each read is audited at the level None, and those of a loop are counted', async () => {
  const { requestId } = await run('full', '$null = Get-Secret PIN; 1..25 | % { $null = $Secret:token }');
  const records = await until('the count', async () => {
    const soFar = await secretRecords(requestId, 'secretRead');
    return soFar.at(-1)[2] !== undefined && soFar;
  });
  expect(records).toEqual([
    ['secretRead', 'pin', undefined],
    ...Array(10).fill(['secretRead', 'token', undefined]),
    ['secretRead', 'token', 15],
  ]);
});

test('values are masked unread, in Basic, in a table, and as a name in the audit', async () => {
  const basicLogin = Buffer.from(`svc-gate:${password}`).toString('base64');
  const unread = await run('full', `'${token}, only-for-the-relay-5521 Basic ${basicLogin}'`);
  expect(unread.output).toEqual(['***, *** Basic ***']);
  const table = `[pscustomobject]@{ A = $Secret:token; B = 'n' * 40 } |
    Format-Table @{ e = 'A'; w = 14 }, @{ e = 'B'; w = 14 } -Wrap -HideTableHeaders | Out-String`;
  expect((await run('full', table)).output[0].replace(/[n\s]/g, '')).toMatch(/^\*+$/);
  const { requestId, errors } = await run('full', 'Get-Secret $Secret:token');
  expect(errors[0].message).toContain('The secret *** was not found.');
  expect(await secretRecords(requestId, 'secretBlocked')).toContainEqual([
    'secretBlocked',
    '***',
    'notListed',
  ]);
});

describe('a FullLanguage script that speaks on the channel itself', () => {
  const speak = (question: object) => `
    $channel = [IO.FileStream]::new([Microsoft.Win32.SafeHandles.SafeFileHandle]::new(3, $false), 'ReadWrite', 0)
    $head = [Text.Encoding]::UTF8.GetBytes('${JSON.stringify(question)}')
    $channel.Write([byte[]](0, 0, 0, $head.Length, 0, 0, 0, 0) + $head, 0, 8 + $head.Length)
    $length = [byte[]]::new(4); $channel.ReadExactly($length, 0, 4)
    $answer = [byte[]]::new(256 * $length[2] + $length[3]); $channel.ReadExactly($answer, 0, $answer.Length)
    -join [Text.Encoding]::UTF8.GetString($answer)[-1..-$answer.Length]`;
  const answerTo = async (key: string, question: object) =>
    JSON.parse([...(await run(key, speak(question))).output[0]].reverse().join(''));

  test("gets what its policy lists, and no other run's", async () => {
    const job = await startJob('another', '$null = $Secret:other; Start-Sleep 100');
    await gateway.audit(job, 'secretRead');
    expect(await answerTo('full', { ask: 'secret', name: 'token' })).toEqual({ value: token });
    expect(await answerTo('full', { ask: 'secret', name: 'other', id: job, policy: 'another' })).toEqual({});
    expect(await answerTo('full', { ask: 'secret', name: '*' })).toEqual({});
    expect(await answerTo('none', { ask: 'secret', name: 'token' })).toEqual({});
    expect(await answerTo('full', { ask: 'secret', name: 'bound' })).toEqual({
      value: expect.stringMatching(/^pwshgate/),
    });
    await (await clientOf('another')).send('POST', `/v1/runs/${job}/cancel`);
  });

  test('loses its run for a question that the host would not ask', async () => {
    expect(await run('full', speak({ ask: 'secret', name: ['token'] }))).toMatchObject({ code: 'run-lost' });
  });
});

describe('when items change', () => {
  const key = 'changing';
  const listing = (names: string[]) => root.edit('Policy', key, { secrets: names });
  const setValue = async (value: string) =>
    expect((await root.edit('Secret', 'turning', { value })).status).toBe(200);

  beforeAll(async () => {
    await root.create('Secret', 'turning', { value: 'first-value' });
    await root.create('Policy', key, { fullLanguage: true, secrets: ['turning'] });
    writeFiles(gateway.itemsDir, { 'changing.yaml': keyItem(key, { policy: key }) });
    await until('the key', async () => (await run(key, '1')).output);
  });

  async function waitingJob(change: () => Promise<unknown>) {
    const first = await startJob(key, 'Start-Sleep 100');
    await jobIn(key, first, (state) => state === 'running');
    const waiting = await startJob(key, '$Secret:turning.Length');
    await change();
    await (await clientOf(key)).send('POST', `/v1/runs/${first}/cancel`);
    return ended(key, waiting);
  }

  test('a session gets the new value, and the one that it kept stays masked', async () => {
    await run(key, { session: 's', script: '$global:kept = $Secret:turning' });
    await setValue('the-second-value');
    const { output } = await run(key, {
      session: 's',
      script: '$kept; $kept.Length; $Secret:turning.Length',
    });
    expect(output).toEqual(['***', 11, 16]);
  });

  test('a job that waits gets the new value', async () => {
    expect(await waitingJob(() => setValue('a-third-and-longer-value'))).toMatchObject({ output: [24] });
  });

  test('without the listing, a job that waits does not run, and no process that held the value serves', async () => {
    const keep = "[AppDomain]::CurrentDomain.SetData('kept', $Secret:turning)";
    const look = "[AppDomain]::CurrentDomain.GetData('kept').Length";
    await run(key, keep);
    expect((await run(key, look)).output).toEqual([24]);
    const job = await waitingJob(() => listing([]));
    expect(job).toMatchObject({ state: 'notRun', output: [] });
    expect(await secretRecords(job.id, 'secretBlocked')).toEqual([
      ['secretBlocked', 'turning', 'noLongerListed'],
    ]);
    expect((await run(key, look)).output).toEqual([0]);
    expect(await run(key, { session: 's', script: '$kept.Length' })).toMatchObject({ code: 'session-ended' });
  });

  test('secrets that are too large together start nothing', async () => {
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const name of names) await root.create('Secret', name, { value: name.repeat(60_000) });
    await listing(names);
    expect(await run(key, '1')).toMatchObject({
      code: 'unavailable',
      detail: expect.stringContaining('too large'),
    });
  });
});
