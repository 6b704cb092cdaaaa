import { createHash } from 'node:crypto';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bearer, call } from '../http/call.ts';
import { type Gateway, keyItem, runPwshgate, startGateway, startPwshgate, until } from '../support/index.ts';
import { bindingCases } from './binding-cases.ts';

const deploy = `<#
.SYNOPSIS
Deploys a site.
.DESCRIPTION
Slowly.
.PARAMETER Site
Which one.
#>
param(
  [Parameter(Mandatory)][ValidatePattern('^[a-z]+\\d')][ValidateLength(2, 40)][string]$Site,
  [ValidateSet('test', 'live')][string]$Stage = 'test', # of Stage
  # How many.
  [ValidateRange(1, 10)][int]$Count = 2,
  [ValidateCount(1, 2)][ValidatePattern('b', Options = 'None')][string[]]$Tags = @('b'),
  [switch]$Force,
  [ValidateRange('Positive')][long]$Big,
  [datetime]$When = (Get-Date),
  [System.DayOfWeek]$Day,
  [hashtable]$More,
  [ValidatePattern('^(a+)+$')][string]$Slow,
  [scriptblock]$Then
)
$Site; $Stage; $Count; $Tags.Count; [bool]$Force; $Big # hidden-body`;
const find = `[CmdletBinding(DefaultParameterSetName = 'ByName')]
param([Parameter(Mandatory, ParameterSetName = 'ByName')][string]$Name, [Parameter(Mandatory, ParameterSetName = 'ById')][int]$Id)
"$Name/$Id"`;
const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const script = (name, body) => JSON.stringify({ kind: 'Script', name, body });
const items = [
  `kind: Policy
name: team
auditLevel: Standard
timeoutSeconds: 600
allowedCommands: [Start-Sleep, Get-Date, Get-Random, Write-Progress]
approvedScripts:
  - sites/deploy
  - { name: find, sha256: ${sha256(find).toUpperCase()} }
  - { name: changed, sha256: ${sha256('1')} }`,
  'kind: Policy\nname: none',
  script('sites/deploy', deploy),
  script('find', find),
  script('changed', '2'),
  script('secret', '3'),
  ...Object.entries(bindingCases).map(([name, each]) => script(`binding/${name}`, each.script)),
  JSON.stringify({
    kind: 'Policy',
    name: 'binding',
    fullLanguage: true,
    approvedScripts: Object.keys(bindingCases).map((name) => `binding/${name}`),
  }),
].join('\n---\n');

let gateway: Gateway;
beforeAll(async () => {
  const keys = [
    keyItem('team', { policy: 'team' }),
    keyItem('mate', { policy: 'team' }),
    keyItem('binding', { policy: 'binding' }),
    keyItem('none', { policy: 'none' }),
  ];
  gateway = await startGateway({ items: [items, ...keys].join('\n') });
});
afterAll(() => gateway?.stop());

async function send(method, path, body = undefined, { key = 'team', headers = {}, url = gateway.url } = {}) {
  const text = typeof body === 'object' ? JSON.stringify(body) : body;
  return call(url, path, { method, headers: { ...(await bearer(gateway, key)), ...headers }, body: text });
}
const get = (path, options = {}) => send('GET', path, undefined, options);
const post = (path, body = undefined, options = {}) => send('POST', path, body, options);
const faultyFields = async (name, body) =>
  (await post(`/v1/scripts/${name}`, body)).json.faults?.map(({ field }) => field);

describe('a stored script as an API', () => {
  test('has a schema from its param() block and help', async () => {
    const { json, text } = await get('/v1/scripts/sites/deploy');
    expect(json).toMatchObject({
      name: 'sites/deploy',
      sha256: sha256(deploy),
      summary: 'Deploys a site.',
      description: 'Slowly.',
      parameters: {
        required: ['Site'],
        additionalProperties: false,
        properties: {
          Site: {
            type: 'string',
            description: 'Which one.',
            minLength: 2,
            maxLength: 40,
            pattern: '^[a-z]+\\d',
          },
          Stage: { enum: ['test', 'live'], default: 'test' },
          Count: { type: 'integer', minimum: 1, maximum: 10, default: 2, description: 'How many.' },
          Tags: { type: 'array', items: { type: 'string' }, minItems: 1, maxItems: 2, default: ['b'] },
          Force: { type: 'boolean', default: false },
          Big: { exclusiveMinimum: 0 },
          Day: { enum: expect.arrayContaining(['Monday']) },
          More: { type: 'object' },
        },
      },
    });
    expect(json.parameters.properties.When).toEqual({
      type: 'string',
      format: 'date-time',
      'x-powershell-type': 'datetime',
    });
    expect(text).not.toMatch(/Then|hidden-body/);
  });

  test('binds arguments as values', async () => {
    const Site = "A1'; $(Get-Date) #";
    const { text } = await post(
      '/v1/scripts/sites/deploy',
      `{"Site":${JSON.stringify(Site)},"Force":true,"Tags":["abc","b"],"Big":9223372036854775807}`,
    );
    expect(text).toContain(`"output":[${JSON.stringify(Site)},"test",2,2,true,9223372036854775807]`);
  });

  test('reports every fault by name, and starts nothing', async () => {
    const body = `{"Stage":"x","Count":11,"Tags":["B",{},"b"],"Force":"yes","Big":9223372036854775808,"When":"2030-02-30",
      "Day":"Someday","More":[],"Slow":"${'a'.repeat(60)}!","Then":"1","Siet":"a1","__proto__":1}`;
    const { status, json, id } = await post('/v1/scripts/sites/deploy', body);
    expect([status, json.code]).toEqual([400, 'invalid-arguments']);
    expect(Object.fromEntries(json.faults.map(({ field, message }) => [field, message]))).toEqual({
      Site: 'Site is mandatory.',
      Stage: 'Stage must be one of test, live.',
      Count: 'Count must be at most 10.',
      Tags: 'Tags must have at most 2 items.',
      'Tags[0]': 'Tags[0] must match b.',
      'Tags[1]': 'Tags[1] must be a string.',
      Force: 'Force must be true or false.',
      Big: 'Big must be at most 9223372036854775807.',
      When: expect.stringContaining('must be a date'),
      Day: expect.stringContaining('must be one of Sunday'),
      More: 'More must be an object.',
      Slow: expect.stringContaining('took too long'),
      Then: expect.stringContaining('takes no value'),
      Siet: expect.stringContaining('Did you mean Site?'),
      ['__proto__']: expect.stringContaining('no parameter'),
    });
    expect((await gateway.audit(id, 'scriptFailed')).map(({ action }) => action)).not.toContain(
      'scriptStarting',
    );
  });

  test('has a schema and a check that agree on parameter sets', async () => {
    const fits = new Ajv2020({ strict: false }).compile((await get('/v1/scripts/find')).json.parameters);
    const cases = [
      [{}, ['Name']],
      [{ Name: '' }, ['Name']],
      [{ Name: 'a', Id: 1 }, ['Name', 'Id']],
      [{ Id: 1.5 }, ['Id']],
      [{ Id: 1 }],
      [{ Name: 'a' }],
    ];
    for (const [body, fields] of cases)
      expect([await faultyFields('find', body), fits(body)]).toEqual([fields, !fields]);
    expect((await post('/v1/scripts/find', { Id: 7 })).json.output).toEqual(['/7']);
  });

  test.each([
    ['[]', 'bad-arguments'],
    ['{', 'bad-json'],
    ['{"Id":"x","Id":1}', 'bad-arguments'],
    [`{"Id":[${'1,'.repeat(100_000)}1]}`, 'invalid-arguments'],
  ])('refuses bad body %#', async (body, code) => {
    expect((await post('/v1/scripts/find', body)).json.code).toBe(code);
  });

  test('is listed only for who may run it', async () => {
    expect((await get('/v1/scripts')).json.items.map(({ name }) => name)).toEqual(['find', 'sites/deploy']);
    expect((await get('/v1/scripts', { key: 'none' })).json.items).toEqual([]);
    expect((await get('/v1/scripts/secret')).status).toBe(404);
    expect((await post('/v1/scripts/secret', { any: 1 })).json.code).toBe('script-not-approved');
    const { json, text } = await get('/v1/openapi/scripts.json');
    expect(Object.keys(json.paths)).toEqual(['/v1/scripts/find', '/v1/scripts/sites/deploy']);
    for (const [, pointer] of text.matchAll(/"\$ref":"#\/([^"]+)"/g))
      expect(json).toHaveProperty(pointer.split('/'));
  });

  test('is refused once it differs from its pin', async () => {
    const { status, json, id } = await post('/v1/scripts/changed');
    expect([status, json.code]).toEqual([403, 'script-changed']);
    expect(await gateway.audit(id, 'scriptNotApproved')).toContainEqual(
      expect.objectContaining({ reason: 'scriptChanged' }),
    );
    expect(gateway.log()).toContain(`Its sha256 is now ${sha256('2')}`);
  });
});

describe("a script's arguments", () => {
  const key = 'binding';

  describe.each(Object.entries(bindingCases))('%s', (name, { script, calls }) => {
    test.each(calls)('%s', async (json, expected, untyped = undefined) => {
      const answers = [
        await post('/v1/runs', `{"script":${JSON.stringify(script)},"arguments":${json}}`, { key }),
        await post('/v1/runs', `{"name":"binding/${name}","arguments":${json}}`, { key }),
        ...(untyped ? [] : [await post(`/v1/scripts/binding/${name}`, json, { key })]),
      ];
      for (const { status, json: body, text } of answers) {
        expect(text).not.toContain('hush');
        if ('refused' in expected)
          expect([status, body.detail]).toEqual([400, expect.stringMatching(expected.refused)]);
        else if ('failed' in expected)
          expect([status, body.detail]).toEqual([424, expect.stringMatching(expected.failed)]);
        else {
          expect(body.output, text).toEqual('output' in expected ? expected.output : expected);
          expect(body.streams.warning.join()).toMatch('warns' in expected ? expected.warns : /^$/);
        }
      }
    });
  });

  test.each([
    ['names?Dry&Colour=red&DryRnu=1&Pa=1&Ids=1&Ids=2', 200, /^True\/\/1 2\s*$/],
    ['names?WhatIf=true', 400, /does not support WhatIf/],
    ['should-process?WhatIf&c=1&v=2', 200, /^dry\s*$/m],
    ['should-process?Confirm=false', 200, /^live\s*$/],
    ['values?Sum=99999999999999.99&Int=1500.0', 200, /^(?=.*^99999999999999.99\s)(?=.*^1500\s)/ms],
    ['values?Int=1500.5', 400, /whole number/],
    ['secrets?Pins=hush-1', 200, /^6\s*$/m],
  ])("bind on SPE's route: %s", async (path, status, text) => {
    expect(await get(`/-/script/v2/master/binding/${path}`, { key })).toMatchObject({
      status,
      text: expect.stringMatching(text),
    });
  });

  test('bind in a job, and hold for one call of a session', async () => {
    const { script } = bindingCases['should-process'];
    const inJob = `Start-ScriptSession { ${script} } -ArgumentList @{ wi = $true } | Wait-ScriptSession | Receive-ScriptSession`;
    expect((await post('/v1/runs', { script: inJob }, { key })).json.output).toEqual(['dry']);
    const inSession = async (body) =>
      (await post('/v1/runs', { ...body, session: 'binding' }, { key })).json.output;
    expect(await inSession({ script, arguments: { WhatIf: true, Verbose: true } })).toEqual(['dry']);
    expect(await inSession({ script: '"$WhatIfPreference/$VerbosePreference"' })).toEqual([
      'False/SilentlyContinue',
    ]);
    await send('DELETE', '/v1/sessions/binding', undefined, { key });
  });

  test('bind in ConstrainedLanguage, where no type is made that it forbids', async () => {
    const run = async (script, values) => (await post('/v1/runs', { script, arguments: values })).json;
    const script =
      '[CmdletBinding(SupportsShouldProcess)] param([securestring]$Pin) $Pin.Length; [bool]$WhatIfPreference';
    expect((await run(script, { Pin: 'hush-1', WhatIf: true })).output).toEqual([6, true]);
    expect((await run('param([Text.StringBuilder]$Made) "$Made"', { Made: 'made' })).output ?? []).toEqual(
      [],
    );
  });

  test('are offered a dry run, a confirmation and masked fields by the schema', async () => {
    const schemaOf = async (name) => (await get(`/v1/scripts/binding/${name}`, { key })).json.parameters;
    const password = { type: 'string', format: 'password', writeOnly: true };
    expect(await schemaOf('should-process')).toMatchObject({
      properties: { WhatIf: { type: 'boolean' }, Confirm: { type: 'boolean' } },
      'x-confirm-impact': 'High',
    });
    expect((await schemaOf('secrets')).properties).toMatchObject({
      Pins: { items: password },
      Login: { required: ['userName', 'password'], properties: { password } },
    });
    expect((await schemaOf('common')).properties).not.toHaveProperty('WhatIf');
  });
});

describe('an Idempotency-Key', () => {
  const keyed = (name, more = {}) => ({ headers: { 'idempotency-key': name }, ...more });
  const random = { script: 'Get-Random' };

  test('gives each caller their own first result, and no other request', async () => {
    const first = await post('/v1/runs', random, keyed('a.*>'));
    const again = await post('/v1/runs', random, keyed('a.*>'));
    expect([again.json, again.headers['idempotency-replayed']]).toEqual([first.json, 'true']);
    expect(await gateway.audit(again.id, 'resultReplayed')).toContainEqual(
      expect.objectContaining({ firstRequestId: first.id }),
    );
    expect((await post('/v1/runs', random, keyed('a.*>', { key: 'mate' }))).json.id).not.toBe(first.id);
    expect((await post('/v1/runs', { script: '1' }, keyed('a.*>'))).json.code).toBe('idempotency-key-reused');
    expect((await post('/v1/runs', random, keyed('x'.repeat(256)))).status).toBe(400);
  });

  test('is not used up when nothing ran, but is by a failure', async () => {
    expect((await post('/v1/scripts/find', {}, keyed('b'))).status).toBe(400);
    expect((await post('/v1/scripts/find', { Id: 1 }, keyed('b'))).status).toBe(200);
    const failed = await post('/v1/runs', { script: 'throw (Get-Random)' }, keyed('c'));
    expect(failed.status).toBe(424);
    expect((await post('/v1/runs', { script: 'throw (Get-Random)' }, keyed('c'))).json).toEqual(failed.json);
  });

  test('runs once when retries reach two replicas while the first still runs', async () => {
    const { url } = await gateway.serve('ingress');
    await until('the replica', async () => (await fetch(`${url}/readyz`)).ok);
    const body = { script: "Start-Sleep -Milliseconds 600; Get-Random; 'x' * 700000" };
    const answers = await Promise.all(
      [url, gateway.url, url].map((at) => post('/v1/runs', body, keyed('d', { url: at }))),
    );
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
    expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  });
});

const inBackground = { headers: { prefer: 'wait=5, respond-async' } };
const startJob = async (script) => (await post('/v1/runs', { script }, inBackground)).json.id;
const eventsOf = (text) =>
  [...text.matchAll(/^id: (.*)\nevent: (.*)\ndata: (.*)$/gm)].map(([, id, name, data]) => ({
    id,
    name,
    data: JSON.parse(data),
  }));
const audited = (action, reason = undefined) =>
  gateway.auditLog().filter((record) => record.action === action && record.reason === reason).length;

describe('a run in the background', () => {
  test('has events that resume, and then a result, for its caller only', async () => {
    const id = await startJob(
      `"a\`nb"; Write-Warning w; Write-Progress A S -PercentComplete 50; Write-Error e; 9007199254740993; throw 'no'`,
    );
    const { text } = await get(`/v1/runs/${id}/events`);
    const events = eventsOf(text);
    expect(events.map(({ name }) => name)).toEqual([
      'output',
      'warning',
      'progress',
      'error',
      'output',
      'error',
      'end',
    ]);
    expect(events.map(({ data }) => data)).toMatchObject([
      { value: 'a\nb' },
      { message: 'w' },
      { percentComplete: 50 },
      { message: 'e' },
      {},
      { message: 'no' },
      { state: 'failed', problem: { code: 'script-failed' } },
    ]);
    const after = (last) => get(`/v1/runs/${id}/events`, { headers: { 'last-event-id': last } });
    expect(eventsOf((await after(events[2].id)).text)).toEqual(events.slice(3));
    expect([(await after('end')).status, (await after('1;x')).status]).toEqual([204, 400]);
    expect((await get(`/v1/runs/${id}`)).text).toContain('"output":["a\\nb",9007199254740993]');

    for (const [method, rest] of [
      ['GET', ''],
      ['GET', '/events'],
      ['POST', '/cancel'],
      ['DELETE', ''],
    ])
      expect((await send(method, `/v1/runs/${id}${rest}`, undefined, { key: 'mate' })).json.code).toBe(
        'job-not-found',
      );
    expect((await send('DELETE', `/v1/runs/${id}`)).status).toBe(204);
    for (const gone of [id, '*', '%3E']) expect((await get(`/v1/runs/${gone}`)).status).toBe(404);
  });

  test('is checked first, started once for a key, and listed in pages', async () => {
    const options = { headers: { ...inBackground.headers, 'idempotency-key': 'job' } };
    expect((await post('/v1/scripts/find', { Id: 'x' }, options)).status).toBe(400);
    const { json, headers } = await post('/v1/scripts/find', { Id: 3 }, options);
    expect((await post('/v1/scripts/find', { Id: 3 }, options)).headers.location).toBe(headers.location);
    await get(`${headers.location}/events`);
    expect((await get(headers.location)).json).toMatchObject({
      state: 'completed',
      scriptName: 'find',
      output: ['/3'],
    });

    const newer = await startJob('1');
    const first = (await get('/v1/runs?limit=1')).json;
    const second = (await get(`/v1/runs?limit=1&cursor=${first.nextCursor}`)).json;
    expect([first.total, first.items[0].id, second.items[0].id, second.nextCursor]).toEqual([
      2,
      newer,
      json.id,
      undefined,
    ]);
    expect((await get('/v1/runs?cursor=forged')).status).toBe(400);
  });
});

describe('the command line', () => {
  const argsOf = (...args) => [...args, '--key', 'team', '--items', gateway.itemsDir, '--url', gateway.url];

  test('prints records while the script runs, and Ctrl-C cancels the job', async () => {
    const running = startPwshgate(
      argsOf('run', '--follow', '-c', "'early'; Write-Warning w; Start-Sleep 500"),
      { ipc: false },
    );
    await running.prints(/WARNING: w/);
    const { code, stdout, stderr } = await running.stop('SIGINT');
    expect([code, stdout]).toEqual([130, 'early\n']);
    const [, id] = /job-cancelled: .*\(job (.*)\)/.exec(stderr);
    expect((await runPwshgate(argsOf('jobs', 'list', '--state', 'cancelled'))).stdout).toMatch(
      new RegExp(`^${id}  cancelled .*\n$`),
    );
    expect((await runPwshgate(argsOf('jobs', 'show', id))).stdout).toBe('early\n');
  });

  test('frees the worker at Ctrl-C without --follow', async () => {
    await gateway.audit((await post('/v1/runs', { script: '1' })).id, 'scriptCompleted');
    const before = audited('scriptStarting');
    const running = startPwshgate(argsOf('run', '-c', 'Start-Sleep 500'), { ipc: false });
    await until('the script to start', () => audited('scriptStarting') > before);
    expect((await running.stop('SIGINT')).code).toBe(130);
    await until('the script to be ended', () => audited('scriptFailed', 'callerLeft') === 1);
  });
});

test('a call with an Idempotency-Key runs on when its caller leaves, and the retry gets its result', async () => {
  const before = audited('scriptStarting');
  const body = JSON.stringify({ script: "Start-Sleep 1; 'done'" });
  const headers = { ...(await bearer(gateway, 'team')), 'idempotency-key': 'left' };
  const leave = new AbortController();
  const first = fetch(`${gateway.url}/v1/runs`, {
    method: 'POST',
    headers,
    body,
    signal: leave.signal,
  }).catch(() => {});
  await until('the script to start', () => audited('scriptStarting') > before);
  leave.abort();
  await first;
  const retry = await call(gateway.url, '/v1/runs', { headers, body });
  expect([retry.json.output, retry.headers['idempotency-replayed']]).toEqual([['done'], 'true']);
});
