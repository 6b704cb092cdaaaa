import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type Gateway, secretFor, startGateway, until } from '../support/index.ts';
import { items, linesOf, mark, marks } from './executor-fixture.ts';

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
