import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Gateway, keyItem, startGateway, until } from '../support/index.ts';

const limited = (name: string, fields: object) =>
  keyItem(name, { policy: 'p', requestLimit: 2, throttleWindow: 600, ...fields });

let gateway: Gateway;
beforeAll(async () => {
  gateway = await startGateway({
    items: `kind: Policy\nname: p\nauditLevel: Standard\n
      ${limited('block', {})}
      ${limited('bypass', { throttleAction: 'Bypass' })}
      ${limited('crowd', { requestLimit: 25 })}
      ${limited('brief', { requestLimit: 1, throttleWindow: 1 })}
      ${limited('roomy', { requestLimit: 10_000 })}
      ${keyItem('unlimited', { policy: 'p' })}`.replace(/^ +$/gm, ''),
  });
});
afterAll(() => gateway?.stop());

async function threeCalls(key: string) {
  const answers = [];
  for (const script of ['1', 'Get-Process', '3']) answers.push(await gateway.run(key, script));
  return answers;
}

it('blocks a key past its limit, and counts refused scripts too', async () => {
  const answers = await threeCalls('block');
  expect(answers.map(({ status, headers }) => [status, headers.get('x-ratelimit-remaining')])).toEqual([
    [200, '1'],
    [403, '0'],
    [429, '0'],
  ]);
  const { headers, requestId } = answers[2];
  expect(headers.get('x-ratelimit-limit')).toBe('2');
  expect(Number(headers.get('retry-after'))).toBeGreaterThan(400);
  expect(Number(headers.get('x-ratelimit-reset')) - Date.now() / 1000).toBeGreaterThan(400);
  const actions = (await gateway.audit(requestId, 'throttled')).map(({ action }) => action);
  expect(actions).not.toContain('scriptStarting');
});

it('lets a Bypass key through, and audits that', async () => {
  const [first, , third] = await threeCalls('bypass');
  expect([third.body.output, third.headers.get('x-ratelimit-remaining')]).toEqual([[3], '0']);
  const bypassed = async (id: string) =>
    (await gateway.audit(id, 'scriptCompleted')).some(({ action }) => action === 'throttleBypassed');
  expect([await bypassed(first.requestId), await bypassed(third.requestId)]).toEqual([false, true]);
});

it('opens a new window when the old one ends', async () => {
  const status = async () => (await gateway.run('brief', 'Get-Process')).status;
  await until('the limit', async () => (await status()) === 429);
  expect(await until('the next window', async () => (await status()) === 403)).toBe(true);
});

it('is exact for calls that arrive together at several replicas', async () => {
  const [ingress] = await Promise.all([gateway.serve('ingress'), gateway.serve('throttle')]);
  const urls = [gateway.url, ingress.url];
  const answers = await Promise.all(
    Array.from({ length: 100 }, (_, index) => gateway.run('crowd', '1', urls[index % 2])),
  );
  const passed = answers.filter(({ status }) => status === 200);
  expect(answers.filter(({ status }) => status === 429)).toHaveLength(75);
  expect(
    passed.map(({ headers }) => Number(headers.get('x-ratelimit-remaining'))).sort((a, b) => a - b),
  ).toEqual([...Array(25).keys()]);
});

it('gives a limited key 503 while Redis does not answer, and serves the others', async () => {
  const redis = gateway.pid('redis');
  process.kill(redis, 'SIGSTOP');
  try {
    const { status, headers, body } = await gateway.run('roomy', '1');
    expect([status, headers.get('retry-after')]).toEqual([503, '1']);
    expect(body.detail).toContain('Redis');
    const unlimited = await gateway.run('unlimited', '1');
    expect([unlimited.status, unlimited.headers.get('x-ratelimit-limit')]).toEqual([200, null]);
  } finally {
    process.kill(redis, 'SIGCONT');
  }
  await until('the limited key to work again', async () => (await gateway.run('roomy', '1')).status === 200);
});
