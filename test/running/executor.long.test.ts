import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readState } from '../../cli/dev/index.ts';
import { childrenOf, type Gateway, startGateway, until } from '../support/index.ts';
import { items, linesOf, mark, marks } from './executor-fixture.ts';
import { describeHost } from './host-cases.ts';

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

  describeHost(() => gateway);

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
