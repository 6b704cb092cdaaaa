import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bearer, call } from '../http/call.ts';
import { descendantsOf, type Gateway, isRunning, keyItem, startGateway, until } from '../support/index.ts';

const jobCommands = 'Start Get Receive Wait Stop Remove'.split(' ').map((verb) => `${verb}-ScriptSession`);
const policies = (more = ['Get-Date']) => `
kind: Policy
name: jobs
auditLevel: Standard
maxOutputBytes: 4000000
allowedCommands: [${[...jobCommands, 'Select-Object', 'Start-Sleep', 'ForEach-Object', ...more]}]
approvedScripts: [starter]
`;
const password = 'a long password for an operator';
const items = {
  'policies.yaml': policies(),
  'days.ps1': '2',
  'items.yaml': [
    'kind: Script\nname: starter\ninclude: [days.ps1]\nbody: "Start-ScriptSession { (New-TimeSpan -Days (& $PSScriptRoot/days.ps1)).Days } | Wait-ScriptSession | Receive-ScriptSession"',
    keyItem('ann', { policy: 'jobs', requestLimit: 100_000 }),
    keyItem('bob', { profile: 'read-only' }),
    keyItem('una', { profile: 'unrestricted' }),
    `---\nkind: Identity\nname: otto\nroles: [Operator]\npassword: ${password}\n`,
  ].join(''),
};
const settings = {
  executor: { workersPerCaller: 1 },
  jobs: { workersPerCaller: 1, maxUnfinishedPerCaller: 2 },
};

let gateway: Gateway;
beforeAll(async () => {
  gateway = await startGateway({ items, settings });
});
afterAll(() => gateway?.stop());

async function run(script, key = 'ann', args = undefined) {
  const { status, body } = await gateway.run(key, { script, arguments: args });
  expect(status, JSON.stringify(body)).toBe(200);
  return body;
}
const output = async (...given) => (await run(...given)).output;
const start = async (block, args = undefined) =>
  (
    await output(
      `Start-ScriptSession -ScriptBlock { ${block} } -ArgumentList $params | Select-Object -ExpandProperty ID`,
      'ann',
      args,
    )
  )[0];
const result = (id) => output(`Wait-ScriptSession '${id}' | Receive-ScriptSession`);
const wait = async (jobId, query = '', key = 'ann') =>
  call(gateway.url, `/-/script/wait/?jobId=${jobId}&${query}`, {
    method: 'GET',
    headers: await bearer(gateway, key),
  });

async function follow(id, key = 'ann') {
  const streams = [];
  for (let cursor = ''; ; ) {
    const { json } = await wait(id, `cursor=${cursor}`, key);
    streams.push(...json.streams);
    if (json.isDone) return { ...json, streams };
    cursor = json.cursor;
  }
}

describe('a job', () => {
  it('sees $params and its keys, though its starter holds the one worker and waits', async () => {
    expect(await output('$params.n + 1', 'ann', { n: 41 })).toEqual([42]);
    const script = `$params.deep = @{ a = @{ b = @{ c = 7 } } }
      Start-ScriptSession { $params.n + 1; $n + 1; $list[1].x; $deep.a.b.c; @{ k = [datetime]'2020-01-02' } } -ArgumentList $params |
        Wait-ScriptSession | Receive-ScriptSession | ForEach-Object { if ($_ -is [hashtable]) { $_.k.Day } else { $_ } }`;
    expect(await output(script, 'ann', { n: 41, list: [1, { x: 'y' }] })).toEqual([42, 42, 'y', 7, 2]);
  });

  it('keeps every record in one sequence, and large output whole', async () => {
    const id = await start(`1..1000 | ForEach-Object { Write-Verbose "v$_" -Verbose }
      Write-Progress -Activity Go -Status half -PercentComplete 50; Write-Warning w; Write-Host i
      Write-Error bad -ErrorId Mine -Category ObjectNotFound; 'é😀' * 100000`);
    const { streams, status, cursor } = await follow(id);
    expect(status).toBe('Idle');
    expect(streams.map(({ sequence }) => sequence)).toEqual(Array.from({ length: 1004 }, (_, at) => at + 1));
    expect(streams.slice(999)).toMatchObject([
      { stream: 'verbose', message: 'v1000' },
      {
        stream: 'progress',
        activity: 'Go',
        statusDescription: 'half',
        percentComplete: 50,
        recordType: 'Processing',
      },
      { stream: 'warning', message: 'w' },
      { stream: 'information', message: 'i' },
      { stream: 'error', message: 'bad', categoryInfo: expect.stringMatching(/^ObjectNotFound/) },
    ]);
    expect((await wait(id)).json.streams).toEqual(streams);
    expect((await wait(id, `cursor=${cursor}`)).json).toMatchObject({ isDone: true, streams: [] });
    expect((await result(id))[0] === 'é😀'.repeat(100_000)).toBe(true);
    expect(await output(`"$((Get-ScriptSession '${id}').LastErrors)"`)).toEqual(['bad']);
    const audited = await gateway.audit(id, 'scriptCompleted');
    expect(audited.map(({ action }) => action)).toEqual([
      'policyAudit',
      'jobQueued',
      'scriptStarting',
      'scriptCompleted',
    ]);
    expect(audited[0]).toMatchObject({ apiKey: 'ann', startedBy: expect.any(String) });
  });

  it('tells its receiver that it failed', async () => {
    const id = await start("'first'; throw 'no more'");
    const body = await run(`Wait-ScriptSession '${id}' | Receive-ScriptSession`);
    expect(body).toMatchObject({ output: ['first'], errors: [{ message: 'no more' }] });
  });

  it('fails at its output limit, and keeps what came before', async () => {
    const { state, streams } = await follow(await start("Write-Warning before; 'x' * 5000000"));
    expect([state, streams]).toMatchObject([
      'failed',
      [{ message: 'before' }, { fullyQualifiedErrorId: 'LimitExceeded,maxOutputBytes' }],
    ]);
  });

  it("inherits -WhatIf, and a stored script's rules", async () => {
    const whatIf =
      '$WhatIfPreference = $true; Start-ScriptSession { $WhatIfPreference } | Wait-ScriptSession | Receive-ScriptSession';
    expect(await output(whatIf)).toEqual([true]);
    const stored = await call(gateway.url, '/-/script/v2/master/starter', {
      headers: await bearer(gateway, 'ann'),
    });
    expect(stored.text.trim()).toBe('2');
  });

  it('is hidden from another caller, who keeps the commands under read-only', async () => {
    const id = await start("'secret'");
    await follow(id);
    const tries = jobCommands.slice(1).map((command) => `${command} -Id '${id}'`);
    const body = await run(`Get-ScriptSession; ${tries.join('; ')}`, 'bob');
    expect([body.output, body.errors.map(({ message }) => message)]).toEqual([
      [],
      tries.map(() => `There is no job '${id}'.`),
    ]);
    expect((await wait(id, '', 'bob')).json).toMatchObject({ isDone: true, status: 'NotFound', streams: [] });
    expect(await result(id)).toEqual(['secret']);
    await run(`Remove-ScriptSession '${id}'`);
    expect((await wait(id)).json.status).toBe('NotFound');
    expect(await output('(Get-ScriptSession).ID')).not.toContain(id);
  });
});

describe('the wait route', () => {
  it.each(['*', '%3E', 'a.b', 'a%20b%0D%0A'])('finds no job %s', async (id) => {
    expect((await wait(id)).json).toMatchObject({ isDone: true, status: 'NotFound' });
  });

  it.each([
    ['', '', 'jobId'],
    ['a', 'timeoutSeconds=soon', 'timeoutSeconds'],
    ['a', 'jobType=other', 'jobType'],
    ['a', 'cursor=1.0.0.AAAA', 'cursor'],
  ])('refuses jobId=%s&%s', async (id, query, cause) => {
    expect(await wait(id, query)).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  });

  it('does not spin, binds cursors, and sees the cap and a cancel', async () => {
    const id = await start('Write-Warning going; Start-Sleep 50');
    const first = await wait(id);
    expect(first.json).toMatchObject({ isDone: false, status: 'Busy', streams: [{ message: 'going' }] });
    const again = await wait(id, 'timeoutSeconds=1');
    expect(again.json.elapsedSeconds).toBeGreaterThanOrEqual(1);
    expect(first.headers['x-ratelimit-remaining'] - again.headers['x-ratelimit-remaining']).toBe(1);
    expect((await gateway.audit(first.id, 'jobRequest')).at(-1)).toMatchObject({
      reason: 'follow',
      jobId: id,
    });

    const queued = await start("'never'");
    const { cursor } = first.json;
    expect((await wait(queued, `cursor=${cursor}`)).status).toBe(400);
    expect((await wait(id, `cursor=${cursor.replace('1.1.', '1.0.')}`)).status).toBe(400);
    const third = await gateway.run('ann', 'Start-ScriptSession { 3 }');
    expect(JSON.stringify(third.body)).toContain('2 unfinished jobs');

    const before = descendantsOf(gateway.pid('executor'));
    const held = wait(id, `cursor=${cursor}`);
    const stop = `Stop-ScriptSession '${queued}', '${id}'; Get-ScriptSession '${queued}', '${id}' | ForEach-Object Status`;
    expect(await output(stop)).toEqual(['cancelled', 'cancelled']);
    expect(before.some((pid) => !isRunning(pid))).toBe(true);
    expect((await held).json).toMatchObject({ isDone: true, state: 'cancelled' });
    expect((await gateway.audit(queued)).map(({ action }) => action)).not.toContain('scriptStarting');
  });
});

it("gates a job's text under the starter's present grant", async () => {
  const id = await start(`Write-Warning ready
    while ((Get-ScriptSession).Status -notcontains 'queued') { Start-Sleep -Milliseconds 100 }
    Start-ScriptSession { Get-Date }`);
  await wait(id);
  gateway.writeItems('policies.yaml', policies([]));
  await until('the narrower policy', async () => (await gateway.run('ann', 'Get-Date')).status === 403);
  // A queued job is its sign to go on.
  const signal = await start('Start-Sleep 50');
  expect((await follow(id)).streams.at(-1).message).toContain('does not allow Get-Date');
  await run(`Stop-ScriptSession '${signal}'`);
});

describe('a job has no more than the run that started it', () => {
  /** Tries until the change has come, since nothing else can signal a script that has no files. */
  const starting = `$ErrorActionPreference = 'Stop'
    Write-Warning ready
    for ($n = 0; $n -lt 200; $n++) {
      $job = Start-ScriptSession { "$($ExecutionContext.SessionState.LanguageMode)" } | Wait-ScriptSession
      Write-Warning ($job | Receive-ScriptSession)
      $job | Remove-ScriptSession
      Start-Sleep -Milliseconds 100
    }`;
  const expectRefusal = async (id, key, change) => {
    await until(
      'a first job',
      async () => (await wait(id, 'timeoutSeconds=1', key)).json.streams.length > 1,
      60_000,
    );
    await change();
    const { streams } = await follow(id, key);
    expect(streams.at(-1).message).toContain('rights have changed since this run began');
    expect(new Set(streams.slice(1, -1).map(({ message }) => message))).toEqual(
      new Set(['ConstrainedLanguage']),
    );
  };

  it('when its policy is widened', async () => {
    const id = await start(starting);
    await expectRefusal(id, 'ann', () =>
      gateway.writeItems('policies.yaml', `${policies()}fullLanguage: true`),
    );
    gateway.writeItems('policies.yaml', policies());
    const mode = '"$($ExecutionContext.SessionState.LanguageMode)"';
    await until('the old policy', async () => (await output(mode))[0] === 'ConstrainedLanguage');
  });

  it("when an Operator's script, run by an unrestricted key, is removed", async () => {
    const script = (method, body = undefined) =>
      call(gateway.url, '/v1/items/Script/waiting', {
        method,
        headers: {
          authorization: `Basic ${btoa(`otto:${password}`)}`,
          'content-type': 'application/json',
          ...(method === 'DELETE' && { 'if-match': '*' }),
        },
        body,
      });
    expect((await script('PUT', JSON.stringify({ body: starting }))).status).toBe(201);
    const { json } = await call(gateway.url, '/v1/runs', {
      headers: {
        ...(await bearer(gateway, 'una')),
        'content-type': 'application/json',
        prefer: 'respond-async',
      },
      body: JSON.stringify({ name: 'waiting' }),
    });
    await expectRefusal(json.id, 'una', async () => expect((await script('DELETE')).status).toBe(204));
  });
});

it('reports a job as lost when its executor dies, and keeps the others through a restart of NATS', async () => {
  const kept = await start("Write-Warning 'kept'");
  await follow(kept);
  const id = await start('Write-Warning begun; Start-Sleep 50');
  const { cursor } = (await wait(id)).json;
  await gateway.audit(id, 'scriptStarting');
  process.kill(gateway.pid('executor'), 'SIGKILL');
  process.kill(gateway.pid('nats'), 'SIGTERM');
  const end = await until(
    'the end',
    async () => {
      const { json } = await wait(id, `cursor=${cursor}&timeoutSeconds=5`);
      return json?.isDone && json;
    },
    50_000,
  );
  expect(end).toMatchObject({ state: 'lost', streams: [] });
  const audited = await gateway.audit(id, 'scriptFailed');
  expect(audited.filter(({ action }) => action === 'scriptStarting')).toHaveLength(1);
  expect((await wait(kept)).json).toMatchObject({ state: 'completed', streams: [{ message: 'kept' }] });
});
