import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readState } from '../../cli/dev/index.ts';
import {
  childrenOf,
  type Gateway,
  keyItem,
  secretFor,
  startGateway,
  tempFolder,
  until,
} from '../support/index.ts';

const marks = tempFolder();
const policy = (name: string, fields: object) =>
  `${JSON.stringify({ kind: 'Policy', name, auditLevel: 'Standard', ...fields })}\n`;
const member = (name: string, fields: object) => policy(name, fields) + keyItem(name, { policy: name });

const items = [
  member('a', { fullLanguage: true }),
  keyItem('b', { policy: 'a' }),
  member('plain', {
    allowedCommands: ['Set-Location', 'Get-Location', 'Read-Host', 'Start-Sleep', 'Get-Item', 'Add-Member'],
  }),
  member('one-second', { allowedCommands: ['Start-Sleep'], timeoutSeconds: 1 }),
  member('two-seconds', { allowedCommands: ['Start-Sleep'], timeoutSeconds: 2.9 }),
  keyItem('counted', { policy: 'writer', requestLimit: 9, throttleWindow: 3600 }),
  member('writer', {
    allowedCommands: ['Add-Content', 'Start-Sleep', 'Test-Path'],
    sandbox: { write: [marks] },
  }),
  member('trespasser', {
    allowedCommands: ['Add-Content', 'Start-Sleep', 'ForEach-Object'],
    sandbox: { write: [marks] },
  }),
  member('elsewhere', { pool: 'nobody' }),
].join('');

const linesOf = (name: string) =>
  existsSync(join(marks, name)) ? readFileSync(join(marks, name), 'utf8').split('\n').slice(0, -1) : [];
const mark = (name: string) => `Add-Content '${join(marks, name)}' ran`;

describe('a call', () => {
  let gateway: Gateway;
  beforeAll(async () => {
    gateway = await startGateway({ items, env: { LANG: 'C' }, settings: { monitoring: { port: 0 } } });
  });
  afterAll(() => gateway?.stop());
  const output = async (key: string, request: string | object) =>
    (await gateway.run(key, request)).body.output;

  it('is not disturbed by text on the console', async () => {
    expect(await output('a', "[Console]::Out.Write('noise'); [Console]::Error.Write('more'); 'ok'")).toEqual([
      'ok',
    ]);
    expect(await output('a', "'next'")).toEqual(['next']);
  });

  it("gets none of another caller's output, nor its process", async () => {
    const { status, body } = await gateway.run(
      'a',
      "[AppDomain]::CurrentDomain.SetData('mark', 1); 'from-A'; throw 'boom'",
    );
    expect([status, body.output, body.errors.map((error) => error.message)]).toEqual([
      424,
      ['from-A'],
      ['boom'],
    ]);
    expect(
      (await gateway.run('b', "'from-B'; [AppDomain]::CurrentDomain.GetData('mark')")).body,
    ).toMatchObject({ output: ['from-B', null], errors: [] });
  });

  it.each(['a', 'plain'])('finds nothing of the call before it, under the policy %s', async (key) => {
    const read =
      '$global:x; "$ErrorActionPreference"; "$(Get-Location)"; if (0) { function f {} }; try { f } catch { "no f" }';
    const fresh = await output(key, read);
    expect(
      await output(
        key,
        "$global:x = 1; function global:f {1}; $ErrorActionPreference = 'Stop'; Set-Location ..; f",
      ),
    ).toEqual([1]);
    expect(await output(key, read)).toEqual(fresh);
    expect(fresh).toEqual([null, 'Continue', expect.any(String), 'no f']);
  });

  it('finds no variable, file, type data or culture of the call before it', async () => {
    const leave = `$env:LEFT = 1; Set-Content left.txt 1; [Environment]::CurrentDirectory = '/'; [cultureinfo]::CurrentCulture = 'de-DE'
      Update-TypeData -TypeName System.String -MemberType NoteProperty -MemberName Left -Value 1; 'x'.Left`;
    expect(await output('a', leave)).toEqual([1]);
    const read =
      "$env:LEFT; @(Get-ChildItem -Force).Count; [Environment]::CurrentDirectory -eq $HOME; '{0}' -f 1.5; 'x'.Left";
    expect(await output('a', read)).toEqual([null, 0, true, '1.5', null]);
  });

  it.each([
    ['plain', ''],
    ['a', "$PSStyle.Progress.MaxWidth = 77; $PSStyle.PSTypeNames.Insert(0, 'leak')"],
  ])('finds the objects that runspaces share as they were, under the policy %s', async (key, more) => {
    const leave = `$PSVersionTable['leak'] = 'x'; $PSVersionTable['OS'] = 'x'; $PSVersionTable.PSCompatibleVersions[0] = '9.9'
      $PSStyle | Add-Member leak 1; $OutputEncoding | Add-Member leak 1; [int] | Add-Member leak 1; ${more}`;
    const read = `$PSVersionTable['leak']; $PSVersionTable.OS; "$($PSVersionTable.PSCompatibleVersions[0])"
      $PSStyle.leak; $OutputEncoding.leak; [int].leak; $PSStyle.Progress.MaxWidth; $PSStyle.PSTypeNames[0]`;
    const fresh = await output(key, read);
    expect((await output(key, `${leave}\n${read}`)).slice(0, 5)).toEqual(['x', 'x', '9.9', 1, 1]);
    expect(await output(key, read)).toEqual(fresh);
  });

  it('never waits at a prompt', async () => {
    const missing = await gateway.run('plain', 'param([Parameter(Mandatory)]$Name) $Name');
    expect([missing.status, missing.body.errors[0].message]).toEqual([424, expect.stringContaining('Name')]);
    expect((await gateway.run('plain', 'Read-Host')).body.errors[0].message).toContain(
      'there are no prompts',
    );
  });

  it('gives JSON that ends, with a cycle cut and marked', async () => {
    const [caught, cycle, file] = await output(
      'plain',
      'try { 1/0 } catch { $_ }; $h = @{}; $h.self = $h; $h; Get-Item /usr',
    );
    expect(caught.Exception).toContain('divide by zero');
    expect(cycle).toEqual({ self: '[circular reference]' });
    expect(file).toMatchObject({ FullName: '/usr', Parent: '/' });
    expect(JSON.stringify([caught, file]).length).toBeLessThan(10_000);
  });

  it('keeps the shape of data 32 levels deep', async () => {
    const nest = (depth: number) => `$v = 'core'; foreach ($i in 1..${depth}) { $v = @{ k = $v } }; $v`;
    const core = (value) => (typeof value === 'string' ? value : core(value.k));
    expect([core((await output('plain', nest(32)))[0]), core((await output('plain', nest(33)))[0])]).toEqual([
      'core',
      '[too deep]',
    ]);
  });

  it('is stopped at its time limit, which the error names', async () => {
    const script = "'before'; Start-Sleep 3; 'done'";
    const { status, body } = await gateway.run('one-second', script);
    expect([status, body.code, body.output]).toEqual([424, 'limit-exceeded', ['before']]);
    expect(body.errors[0].message).toContain('timeoutSeconds is 1');
    expect(await output('plain', script)).toEqual(['before', 'done']);
  });

  it('fails when its script exits with a code other than 0', async () => {
    expect((await gateway.run('plain', "'a'; exit 0; 'b'")).body).toMatchObject({
      output: ['a'],
      errors: [],
    });
    expect((await gateway.run('plain', 'exit 3')).body).toMatchObject({
      status: 424,
      detail: expect.stringContaining('code 3'),
    });
  });

  it('is lost when its process ends, and the next one is served', async () => {
    expect((await gateway.run('b', '[Environment]::Exit(0)')).body).toMatchObject({
      status: 502,
      code: 'run-lost',
    });
    expect(await output('b', '1')).toEqual([1]);
    const metrics = await fetch(`${readState(gateway.dataDir).monitoring.ingress}/metrics`);
    expect(await metrics.text()).toMatch(/^pwshgate_lost_runs_total\{kind="call".*\} [1-9]/m);
  });

  it('has what it was refused audited, though its process is killed', async () => {
    const script = `$p = @{ Parallel = { 1 } }; try { 1 | ForEach-Object @p } catch {}; ${mark('refused')}; Start-Sleep 30`;
    const running = gateway.run('trespasser', script);
    await until('its refusal', () => linesOf('refused').length > 0);
    const [worker] = childrenOf(gateway.pid('executor')).filter((pid) =>
      readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(marks),
    );
    process.kill(worker, 'SIGKILL');
    const { status, requestId } = await running;
    expect(status).toBe(502);
    expect(await gateway.audit(requestId, 'scriptFailed')).toContainEqual(
      expect.objectContaining({
        action: 'commandBlocked',
        command: 'ForEach-Object -Parallel',
        reason: 'runspace',
      }),
    );
  });

  it('may be one of 128 that wait', async () => {
    const answers = await Promise.all(Array.from({ length: 136 }, (_, index) => output('plain', `${index}`)));
    expect(answers.flat()).toEqual([...Array(136).keys()]);
  });

  it("gets 503 past its caller's share, while another caller is served", async () => {
    const wait = `while (-not (Test-Path '${join(marks, 'ebb')}')) { Start-Sleep -Milliseconds 20 }`;
    const refused = [];
    const flood = Array.from({ length: 270 }, () =>
      gateway.run('writer', wait).then((answer) => {
        if (answer.status !== 200) refused.push([answer.status, answer.headers.get('retry-after')]);
      }),
    );
    await until('the refusals', () => refused.length >= 14);
    expect(await output('plain', '1')).toEqual([1]);
    writeFileSync(join(marks, 'ebb'), '');
    await Promise.all(flood);
    expect(refused).toEqual(Array(14).fill([503, '1']));
  });

  it('gets 503 until an executor of its pool joins, and then runs there alone', async () => {
    expect((await gateway.run('elsewhere', '1')).body).toMatchObject({
      status: 503,
      detail: expect.stringContaining('nobody'),
    });
    const joined = await gateway.serve('executor', { PWSHGATE_EXECUTOR_POOL: 'nobody' });
    expect(await output('plain', '1')).toEqual([1]);
    expect(childrenOf(joined.pid)).toEqual([]);
    expect(await until('its catalogue', () => output('elsewhere', '1'))).toEqual([1]);
    expect(childrenOf(joined.pid)).toHaveLength(1);
    await joined.stop();
  });
});

describe('with one worker', () => {
  let gateway: Gateway;
  beforeAll(async () => {
    gateway = await startGateway({
      items,
      settings: { executor: { workers: 1 }, limits: { queueWaitSeconds: 6 } },
    });
  });
  afterAll(() => gateway?.stop());
  const warm = (key: string) =>
    until('a warm worker', async () => (await gateway.run(key, '1')).status === 200, 60_000);

  it('does not count waiting as running, and never runs what it answered with 503', async () => {
    await warm('two-seconds');
    const answers = await Promise.all(
      Array.from({ length: 10 }, () => gateway.run('two-seconds', "Start-Sleep 1; 'ok'")),
    );
    expect(new Set(answers.map(({ status, body }) => (status === 200 ? body.output[0] : status)))).toEqual(
      new Set(['ok', 503]),
    );
    await gateway.audit((await gateway.run('two-seconds', '1')).requestId, 'scriptCompleted');
    const startedIds = gateway
      .auditLog()
      .flatMap(({ action, requestId }) => (action === 'scriptStarting' ? requestId : []));
    expect(answers.map(({ requestId }) => startedIds.includes(requestId))).toEqual(
      answers.map(({ status }) => status === 200),
    );
    for (const { requestId } of answers.filter(({ status }) => status === 503)) {
      const failures = (await gateway.audit(requestId, 'scriptFailed')).filter(
        ({ action }) => action === 'scriptFailed',
      );
      expect(failures).toMatchObject([{ reason: 'notRun', policy: 'two-seconds' }]);
    }
  });

  it('runs a script once that outlasts the redelivery time, and never one whose caller has left', async () => {
    await warm('writer');
    const slow = gateway.run('writer', `${mark('slow')}; Start-Sleep 5; 'done'`);
    await until('its start', () => linesOf('slow').length > 0);
    const token = await gateway.token({ secret: secretFor('writer'), keyId: 'writer' });
    const request = {
      method: 'POST',
      headers: { authorization: `Bearer ${token}` },
      body: mark('left'),
      signal: AbortSignal.timeout(1500),
    };
    await expect(fetch(`${gateway.url}/-/script/script/`, request)).rejects.toThrow(/timeout/);
    expect((await slow).body.output).toEqual(['done']);
    await warm('writer');
    expect([linesOf('slow'), linesOf('left')]).toEqual([['ran'], []]);
  });

  it('reports a run as lost when its executor dies, and does not repeat it', async () => {
    const doomed = gateway.run('writer', `${mark('doomed')}; Start-Sleep 4; ${mark('doomed')}`);
    await until('its start', () => linesOf('doomed').length > 0);
    process.kill(gateway.pid('executor'), 'SIGKILL');
    const { status, body, requestId } = await doomed;
    expect([status, body.code]).toEqual([502, 'run-lost']);
    expect((await gateway.audit(requestId, 'scriptFailed')).at(-1)).toMatchObject({
      reason: 'lost',
      apiKey: 'writer',
    });
    await warm('writer');
    expect(linesOf('doomed')).toEqual(['ran']);
  });

  it('never runs work that it gave up on while the executor hung', async () => {
    const executor = gateway.pid('executor');
    process.kill(executor, 'SIGSTOP');
    const { status, headers, requestId } = await gateway
      .run('counted', mark('late'))
      .finally(() => process.kill(executor, 'SIGCONT'));
    await warm('writer');
    expect([status, linesOf('late')]).toEqual([503, []]);
    expect(headers.get('x-ratelimit-remaining')).toBe('8');
    const failures = (await gateway.audit(requestId, 'scriptFailed')).filter(
      ({ action }) => action === 'scriptFailed',
    );
    expect(failures).toMatchObject([{ reason: 'notRun', apiKey: 'counted', policy: 'writer' }]);
  });

  it('answers and audits a run that ends while NATS is away', async () => {
    const wait = `while (-not (Test-Path '${join(marks, 'go')}')) { Start-Sleep -Milliseconds 10 }`;
    const running = gateway.run('writer', `${mark('outage')}; ${wait}; 'done'`);
    await until('its start', () => linesOf('outage').length > 0);
    process.kill(gateway.pid('nats'), 'SIGKILL');
    writeFileSync(join(marks, 'go'), '');
    const { status, body, requestId } = await running;
    expect([status, body.output]).toEqual([200, ['done']]);
    const actions = (await gateway.audit(requestId, 'scriptCompleted')).map(({ action }) => action);
    expect(actions.filter((action) => action.startsWith('script'))).toEqual([
      'scriptStarting',
      'scriptCompleted',
    ]);
  });
});
