import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Gateway, type Running, runPwshgate, until } from '../support/index.ts';
import { basic, Client, itemPath } from './client.ts';
import { credentialLine, password, startAdministered } from './fixture.ts';

let gateway: Gateway;
let admin: Client;
let robot: Client;
let people: Record<string, Client>;
let history: (query: string) => Promise<object[]>;
let person: (name: string, roles: string[]) => Promise<Client>;
let keyClient: (keyId: string, secret: string, user?: string) => Promise<Client>;
let secondIngress: string;
let secondPolicy: Running;

beforeAll(async () => {
  ({ gateway, admin, robot, people, history, person, keyClient } = await startAdministered());
  [{ url: secondIngress }, secondPolicy] = await Promise.all([
    gateway.serve('ingress'),
    gateway.serve('policy'),
  ]);
});
afterAll(() => gateway?.stop());

test('no update is lost across two ingress and two policy replicas', async () => {
  await robot.create('Script', 'counter', { body: '0' });
  let refusals = 0;
  async function count(client) {
    for (let done = 0; done < 4; ) {
      const { item, etag } = await client.get(itemPath('Script', 'counter'));
      const { status } = await client.put('Script', 'counter', { body: `${Number(item.body) + 1}` }, etag);
      expect([200, 412]).toContain(status);
      if (status === 200) done++;
      else refusals++;
    }
  }
  await Promise.all([0, 1, 2].flatMap(() => [count(robot), count(robot.at(secondIngress))]));
  expect((await robot.get(itemPath('Script', 'counter'))).item.body).toBe('24');
  expect(refusals).toBeGreaterThan(0);

  const bodies = [];
  for (let cursor = ''; cursor !== undefined; ) {
    const page = await robot.get(
      `/v1/history?kind=script&name=Counter&limit=7&cursor=${cursor}`.replace(/&cursor=$/, ''),
    );
    bodies.push(...page.items.map(({ fields }) => Number(fields.body.after)));
    cursor = page.nextCursor;
  }
  expect(bodies).toEqual(Array.from({ length: 25 }, (_, index) => 24 - index));
});

test('a user changes their own password, and wrong ones count as failed logins', async () => {
  const user = await person('changer', []);
  const newPassword = 'quince-ladder-mosaic-38';
  expect((await user.send('PUT', '/v1/me/password', { currentPassword: 'not it', newPassword })).status).toBe(
    403,
  );
  expect((await user.send('PUT', '/v1/me/password', { currentPassword: password, newPassword })).status).toBe(
    200,
  );
  expect([
    await user.status(),
    await new Client(gateway.url, basic('changer', newPassword)).status(),
  ]).toEqual([401, 200]);
  const again = new Client(gateway.url, basic('changer', newPassword));
  const guess = async () =>
    (await again.send('PUT', '/v1/me/password', { currentPassword: 'no', newPassword })).status;
  expect([await guess(), await guess(), await again.status()]).toEqual([403, 429, 429]);
});

describe('app tokens', () => {
  test('a revoked token and a disabled key stop on both replicas within a second', async () => {
    const token = await people.Reader.delegate();
    const { sharedSecret } = await robot.create('ApiKey', 'brief', {
      accessKeyId: 'brief',
      policy: 'filed',
      impersonateUser: 'k',
    });
    const cases = [
      [token, () => robot.send('DELETE', `/v1/tokens/${token.granted.id}`)],
      [await keyClient('brief', sharedSecret), () => robot.edit('ApiKey', 'brief', { enabled: false })],
    ] as const;
    for (const [client, stop] of cases) {
      await until('the second replica', async () => (await client.at(secondIngress).status()) === 200);
      await stop();
      await until('the second replica', async () => (await client.at(secondIngress).status()) === 401, 1000);
      expect(await client.status()).toBe(401);
    }
  });

  test('a token follows its granter', async () => {
    const granter = await person('granter', ['Operator']);
    expect((await granter.send('POST', '/v1/tokens', { roles: ['Administrator'] })).status).toBe(403);
    const token = await granter.delegate({ roles: ['execute'] });
    expect(Date.parse(token.granted.expires) - Date.parse(token.granted.created)).toBeCloseTo(
      365 * 86_400_000,
      -5,
    );
    expect((await token.get('/v1/me')).roles).toEqual(['Execute', 'Reader']);
    await robot.edit('Identity', 'granter', { name: 'demoted', roles: ['Reader'] });
    expect(await token.get('/v1/me')).toMatchObject({ user: 'demoted', roles: ['Reader'] });
    await robot.remove('Identity', 'demoted');
    expect(await token.status()).toBe(401);
    await robot.create('Identity', 'demoted', { roles: ['Reader'] });
    expect(await token.status()).toBe(401);
  });

  test('the command line grants, lists and revokes', async () => {
    const appToken = (args, env) => runPwshgate(['app-token', ...args, '--url', gateway.url], { env });
    const granted = await appToken(
      ['grant', '--user', 'operator', '--role', 'Reader', '--description', 'a\nb'],
      { PWSHGATE_PASSWORD: password },
    );
    const env = { PWSHGATE_TOKEN: granted.stdout };
    const { stdout } = await appToken(['list'], env);
    expect(stdout).toMatch(/^\w{16} {2}operator {2}until \S+ {2}Reader {2}a b\n$/);
    expect((await appToken(['revoke', stdout.slice(0, 16)], env)).code).toBe(0);
    expect((await appToken(['list'], env)).code).toBe(4);
  });

  test('an expired token is cleared, and a user has at most 50', async () => {
    const user = await person('collector', ['Reader']);
    // On a busy machine the time can pass before the request is handled.
    const { granted } = await until('a short-lived token', () =>
      user.delegate({ expires: new Date(Date.now() + 1500).toISOString() }),
    );
    await until('the clearing', () =>
      gateway.auditLog().some(({ itemName, reason }) => itemName === granted.id && reason === 'expired'),
    );
    const answers = [];
    for (let count = 0; count < 51; count++) answers.push((await user.send('POST', '/v1/tokens')).status);
    expect(answers).toEqual([...Array(50).fill(201), 409]);
  });
});

test("a restart keeps the API's items, and shows no credential again", async () => {
  await robot.create('Policy', 'applied');
  gateway.writeItems('people.yaml', `kind: Identity\nname: filed\npassword: ${password}`);
  await until(
    'the file',
    async () => (await robot.send('GET', itemPath('Identity', 'filed'))).status === 200,
  );
  const before = await history('limit=1');
  await secondPolicy.stop();
  const pids = ['policy', 'nats'].map((child: 'policy' | 'nats') => [child, gateway.pid(child)] as const);
  for (const [, pid] of pids) process.kill(pid, 'SIGKILL');
  await until('the restart', () => pids.every(([child, pid]) => readPid(child) !== pid));
  await gateway.ready();
  expect((await admin.get(itemPath('Policy', 'applied'))).source).toEqual({ type: 'api' });
  expect(await history('limit=1')).toEqual(before);
  expect([...(gateway.log() + secondPolicy.log()).matchAll(credentialLine)]).toHaveLength(1);
});

function readPid(child) {
  return JSON.parse(readFileSync(join(gateway.dataDir, 'dev.json'), 'utf8')).pids[child];
}
