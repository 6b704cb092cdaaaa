import { createHash, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { StoreKey } from '../../libs/access/item-store/index.ts';
import { hashPassword, newAppToken } from '../../libs/access/roles/index.ts';
import { createLog } from '../../libs/base/service/index.ts';
import {
  buckets,
  Connection,
  IdempotencyKeys,
  JobStore,
  LoginStore,
  SharedMap,
} from '../../libs/bus/index.ts';
import { browserLogins } from '../../services/ingress/cluster/browser-logins.ts';
import { audience, type Issuer, newKey, startIssuer } from '../logins/issuer.ts';
import { type Gateway, runPwshgate, secretFor, startGateway, until } from '../support/index.ts';
import { basic, Client, itemPath } from './client.ts';

const password = 'grüne Äpfel: 17 Stück';
const branch = 'repo:acme/infra:ref:refs/heads/';
const yaml = (...items) => items.map((item) => stringify(item)).join('---\n');
const identity = (name, fields) => ({ kind: 'Identity', name, ...fields });
const page = { 'x-pwshgate-console': '1', 'content-type': 'application/json' };

let gateway: Gateway;
/** Names its users by sub. */
let pipelines: Issuer;
/** Names them by upn. */
let staff: Issuer;
let root: Client;

const from = async (issuer, name, claims = {}) =>
  new Client(gateway.url, {
    authorization: `Bearer ${await issuer.craft({ sub: name, upn: name, ...claims })}`,
  });
const builder = (name) => from(pipelines, name, { team: 'build' });
const asKey = async (keyId, secret) =>
  new Client(gateway.url, { authorization: `Bearer ${await gateway.token({ keyId, secret })}` });
const withCookie = (cookie) => new Client(gateway.url, { ...page, cookie });
const rolesOf = async (client) => (await (await client).get('/v1/me')).roles;
const run = (client, body, headers = {}) =>
  client.send('POST', '/v1/runs', body, { 'content-type': 'application/json', ...headers });
const idsOf = async (client, what) =>
  Object.values(await client.get(`/v1/${what}`))
    .find(Array.isArray)
    .map(({ id }) => id);
const at = (name, issuer) => `${itemPath('Identity', name)}?issuer=${encodeURIComponent(issuer)}`;

async function startJob(client) {
  const { status, json } = await run(client, { script: '1' }, { prefer: 'respond-async' });
  expect(status, json.detail).toBe(202);
  return json.id;
}

beforeAll(async () => {
  [pipelines, staff] = await Promise.all([startIssuer(newKey('ES256')), startIssuer(newKey('ES256'))]);
  gateway = await startGateway({
    items: yaml(
      { kind: 'Policy', name: 'dates', allowedCommands: ['Get-Date'] },
      { kind: 'Role', name: 'Dates', policy: 'dates', claimType: 'team', claimValue: 'build' },
      {
        kind: 'Role',
        name: 'Limited',
        requestLimit: 1,
        throttleWindow: 3600,
        claimType: 'team',
        claimValue: 'limited',
      },
      identity('root', { issuer: staff.url, roles: ['Administrator'] }),
      identity(`${branch}main`, { issuer: pipelines.url, roles: ['Reader'] }),
      identity('ada', { issuer: staff.url, roles: ['Dates'] }),
      identity('ada', { issuer: pipelines.url, enabled: false }),
    ),
    settings: {
      identityProviders: [
        { issuer: pipelines.url, audience, signIn: { clientId: 'console' } },
        { issuer: staff.url, audience, nameClaim: 'upn' },
      ],
    },
  });
  root = await from(staff, 'root');
});
afterAll(() => Promise.all([gateway, pipelines, staff].map((server) => server?.stop())));

describe('letter case', () => {
  test('counts in a sub, but not in a ban or another name claim', async () => {
    expect(await rolesOf(from(pipelines, `${branch}main`))).toEqual(['Reader']);
    expect(await rolesOf(from(pipelines, `${branch}MAIN`))).toEqual([]);
    expect(await rolesOf(from(staff, 'ADA'))).toEqual(['Dates']);
    expect(await (await builder('ADA')).status()).toBe(401);
    await root.create('Identity', 'dev', { issuer: pipelines.url, roles: ['Dates'] });
    const refusals = async (user) =>
      (await root.send('POST', '/v1/explain', { user, issuer: pipelines.url, script: '1' })).json.refusals
        .length;
    expect([await refusals('dev'), await refusals('DEV')]).toEqual([0, 1]);
  });

  test('two subjects share no job, session, kept answer, token or limit', async () => {
    const [lower, upper] = [await builder('main'), await builder('MAIN')];
    const job = await startJob(lower);
    expect([await idsOf(lower, 'runs'), await idsOf(upper, 'runs')]).toEqual([[job], []]);
    const keyed = (client) => run(client, { script: '1', session: 'case' }, { 'idempotency-key': 'once' });
    expect((await keyed(lower)).status).toBe(200);
    expect((await keyed(upper)).json.code).toBe('session-not-owned');
    await lower.send('DELETE', '/v1/sessions/case');
    const token = await lower.delegate();
    expect((await upper.send('DELETE', `/v1/tokens/${token.granted.id}`)).status).toBe(404);
    const statuses = [];
    for (const name of ['few', 'few', 'FEW'])
      statuses.push(await (await from(pipelines, name, { team: 'limited' })).status());
    expect(statuses).toEqual([200, 429, 200]);
  });
});

describe('identities of one name', () => {
  test('the API chooses by issuer, and refuses to guess', async () => {
    const made = [
      await root.put('Identity', 'bob', { issuer: staff.url, roles: ['Reader'] }),
      await root.put('Identity', 'bob', { issuer: pipelines.url, enabled: false }),
      await root.send('PUT', at('bob', ''), { roles: ['Execute'] }),
    ];
    expect(made.map(({ status }) => status)).toEqual([201, 201, 201]);
    expect([await rolesOf(from(staff, 'bob')), await (await builder('bob')).status()]).toEqual([
      ['Reader'],
      401,
    ]);
    const guesses = [
      await root.send('GET', itemPath('Identity', 'bob')),
      await root.put('Identity', 'bob', {}, '*'),
      await root.remove('Identity', 'bob'),
    ];
    expect(guesses.map(({ json }) => json.code)).toEqual(guesses.map(() => 'ambiguous-name'));
    const any = { 'if-match': '*' };
    expect((await root.send('PUT', at('bob', ''), { issuer: staff.url }, any)).json.code).toBe('name-taken');
    expect((await root.send('GET', '/v1/items/Policy/dates?issuer=x')).status).toBe(400);

    const listed = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const { items, nextCursor } = await root.get(
        `/v1/items/Identity?limit=1${cursor && `&cursor=${cursor}`}`,
      );
      listed.push(items[0].item.name);
      cursor = nextCursor;
    }
    expect(listed.filter((name) => name === 'bob')).toHaveLength(3);

    expect((await root.send('DELETE', at('bob', staff.url), undefined, any)).status).toBe(204);
    expect([await rolesOf(from(staff, 'bob')), await (await builder('bob')).status()]).toEqual([[], 401]);
    expect((await root.get(at('bob', ''))).item.roles).toEqual(['Execute']);
    const history = async (query) =>
      (await root.get(`/v1/history?kind=Identity&name=bob${query}`)).items.map(({ change, issuer }) => [
        change,
        issuer,
      ]);
    expect(await history('')).toHaveLength(4);
    expect(await history('&issuer=')).toEqual([['created', '']]);
    expect(await history(`&issuer=${staff.url}`)).toEqual([
      ['removed', staff.url],
      ['created', staff.url],
    ]);
  });

  test('explain, export and apply keep them apart', async () => {
    const explain = async (question) =>
      (await root.send('POST', '/v1/explain', { script: 'Get-Date', ...question })).json;
    expect((await explain({ as: 'identity:ada' })).detail).toContain(`identity:ada (${staff.url})`);
    expect((await explain({ as: 'identity:ada', issuer: staff.url })).refusals).toEqual([]);
    const { refusals } = await explain({ as: `identity:ada (${pipelines.url})` });
    expect(refusals[0].rules).toMatchObject([
      { name: 'ada', issuer: pipelines.url, file: expect.any(String) },
    ]);

    const env = { PWSHGATE_TOKEN: root.login.authorization.slice('Bearer '.length) };
    const { items } = JSON.parse(
      (await runPwshgate(['export', '--url', gateway.url, '--json'], { env })).stdout,
    );
    expect(items.filter(({ name }) => name === 'ada')).toHaveLength(2);
    const cy = [identity('cy', { issuer: staff.url }), identity('cy', { issuer: pipelines.url })];
    const { json } = await root.send('POST', '/v1/apply', { items: [...items, ...cy], prune: true });
    expect(json).toMatchObject({ created: cy, changed: [], removed: [] });
    expect(json.access.flatMap(({ who }) => who)).toEqual(cy.map(({ issuer }) => `identity:cy (${issuer})`));
  });
});

describe('a name that is used again', () => {
  test("a file's identity keeps its own through an error and an edit, and leaves none of it to the next", async () => {
    const write = (fields) =>
      gateway.writeItems('eve.yaml', yaml(identity('eve', { password, roles: ['Dates'], ...fields })));
    const stored = () => root.send('GET', itemPath('Identity', 'eve'));
    const eve = new Client(gateway.url, basic('eve', password));
    write({});
    await until('eve', async () => (await stored()).status === 200);
    const signedIn = await new Client(gateway.url, page).send('POST', '/v1/login', { user: 'eve', password });
    const browser = withCookie(signedIn.headers['set-cookie'][0].split(';')[0]);
    const [token, job] = [await eve.delegate(), await startJob(eve)];
    expect((await run(eve, { script: '1', session: 'eves' })).status).toBe(200);
    const belongings = async () => [
      await token.status(),
      await browser.status(),
      await idsOf(eve, 'runs'),
      await idsOf(eve, 'sessions'),
    ];

    gateway.writeItems('eve.yaml', 'kind: [');
    await until('the error', async () => (await stored()).status === 404);
    expect(await token.status()).toBe(401);
    write({ description: 'edited' });
    await until('eve', async () => (await stored()).status === 200);
    expect(await belongings()).toEqual([200, 200, [job], ['eves']]);

    gateway.writeItems('eve.yaml', '');
    await until('the removal', async () => (await stored()).status === 404);
    write({});
    await until('another eve', async () => (await stored()).status === 200);
    expect(await belongings()).toEqual([401, 401, [], []]);
  });

  test('a renamed key keeps its jobs and its session, and the next key of its name has none', async () => {
    const create = async (accessKeyId) => {
      const sharedSecret = secretFor(accessKeyId);
      await root.create('ApiKey', 'ci', {
        accessKeyId,
        sharedSecret,
        policy: 'dates',
        impersonateUser: 'ci',
      });
      return asKey(accessKeyId, sharedSecret);
    };
    const first = await create('first');
    const job = await startJob(first);
    await run(first, { script: '$kept = 42', session: 'keys' });
    await root.edit('ApiKey', 'ci', { name: 'build' });
    const second = await create('second');
    await root.send('POST', '/v1/keys/build/rotate');
    expect([await idsOf(first, 'runs'), await idsOf(second, 'runs')]).toEqual([[job], []]);
    expect((await run(first, { script: '$kept', session: 'keys' })).json.output).toEqual([42]);
    await root.remove('ApiKey', 'build');
    await gateway.audit((await run(second, { script: '1', session: 'keys' })).id, 'sessionOwnershipMismatch');
  });
});

describe('what release 0.1.0 stored', () => {
  let policy: Connection;
  let ingress: Connection;
  let storeKey: StoreKey;
  const idOf = (issuer, name) => `user:${JSON.stringify([issuer, name])}`;
  const keyOf = (kind, name) => `${kind}.${createHash('sha256').update(name).digest('base64url')}`;
  const subject = (name) => ({ name, issuer: pipelines.url, claims: [{ type: 'sub', value: name }] });

  async function storeItem(item, sealedSecret = undefined) {
    const map = await SharedMap.open(policy, buckets.items);
    await map.put(keyOf(item.kind, item.name.toLowerCase()), {
      v: 1,
      item,
      sealedSecret,
      digest: randomUUID(),
    });
    await map.put('commit', { v: 1, privateFiles: [], founded: true });
    // An answer to a change comes once ingress has all before it.
    await root.create('Script', randomUUID(), { body: '1' });
  }

  async function storeToken(granter) {
    const { id: name, token, secretHash } = newAppToken();
    await storeItem({
      kind: 'AppToken',
      name,
      secretHash,
      granter,
      roles: ['Reader'],
      created: '2026-01-01T00:00:00Z',
      expires: '2999-01-01T00:00:00Z',
    });
    return new Client(gateway.url, { authorization: `Bearer ${token}` });
  }

  async function storeJob(owner, user) {
    const [id, now] = [randomUUID(), Date.now()];
    const job = { v: 1, id, owner, state: 'completed', format: 'json', languageMode: 'FullLanguage' };
    await (await JobStore.open(policy)).write(
      { ...job, createdAt: now, startBy: now, endedAt: now, audit: { requestId: id, user } },
      0,
    );
    return id;
  }

  beforeAll(async () => {
    const open = (user) =>
      Connection.open(
        user,
        { urls: [gateway.nats.url], password: gateway.nats.passwords[user] },
        createLog(user, 'error'),
      );
    [policy, ingress] = [await open('policy'), await open('ingress')];
    storeKey = new StoreKey(gateway.credentials.storeKey);
  });
  afterAll(() => Promise.all([policy?.close(), ingress?.close()]));

  test("a subject's jobs, tokens and logins go to the spelling that made them", async () => {
    await storeItem(identity('Old', { issuer: pipelines.url, roles: ['Reader'], enabled: true }));
    const [mixed, lower] = [await builder('Old'), await builder('old')];
    const jobs = [
      await storeJob(idOf(pipelines.url, 'old'), 'Old'),
      await storeJob(idOf(pipelines.url, 'old'), 'old'),
    ];
    expect([...(await idsOf(mixed, 'runs')), ...(await idsOf(lower, 'runs'))]).toEqual(jobs);
    expect((await lower.send('DELETE', `/v1/runs/${jobs[0]}`)).status).toBe(404);
    expect((await mixed.get(`/v1/runs/${jobs[0]}`)).state).toBe('completed');

    const logins = browserLogins(new LoginStore(ingress, storeKey), storeKey);
    const browser = async (principal) =>
      withCookie(
        `pwshgate-login=${await logins.begin({ kind: 'provider', principal, expires: Date.now() + 600_000 })}`,
      );
    for (const [name, roles] of [
      ['Old', ['Reader']],
      ['old', []],
    ])
      expect([await rolesOf(storeToken(subject(name))), await rolesOf(browser(subject(name)))]).toEqual([
        roles,
        roles,
      ]);
    expect((await mixed.get('/v1/tokens')).items.map(({ user }) => user)).toEqual(['Old']);

    const browsers = [await browser(subject('Old')), await browser({ ...subject('OLD'), exactName: true })];
    expect(await browsers[1].status()).toBe(200);
    for (const enabled of [false, true]) await root.edit('Identity', 'Old', { enabled });
    expect([await browsers[0].status(), await browsers[1].status()]).toEqual([401, 401]);
  });

  test('a retry gets the answer that was kept under the older id', async () => {
    const client = await builder('Retry');
    const send = () => run(client, { script: 'Get-Date -Format o' }, { 'idempotency-key': 'k' });
    const first = await send();
    const [now, then] = [
      `subject:${JSON.stringify([pipelines.url, 'Retry'])}`,
      idOf(pipelines.url, 'retry'),
    ].map((id) => storeKey.digest(['Idempotency-Key', id, 'k']));
    const uses = await IdempotencyKeys.open(ingress);
    const { revision: _revision, ...use } = await uses.read(now);
    await uses.take(then, use);
    await uses.release(now);
    expect([first.status, (await send()).json.output]).toEqual([200, first.json.output]);
  });

  test('a key and a local identity keep their jobs and tokens through an edit, until they are removed', async () => {
    const key = {
      kind: 'ApiKey',
      name: 'Aged',
      accessKeyId: 'aged',
      policy: 'dates',
      impersonateUser: 'aged',
      enabled: true,
    };
    await storeItem(
      { ...key, throttleWindow: 60, throttleAction: 'Block' },
      await storeKey.seal(secretFor('aged')),
    );
    const user = identity('Aged', { roles: ['Dates', 'Reader'], enabled: true });
    await storeItem(user, await storeKey.seal(await hashPassword(password)));
    const token = await storeToken({ name: 'Aged', claims: [] });
    const jobs = [await storeJob('key:aged', 'aged'), await storeJob(idOf('', 'aged'), 'Aged')];
    const callers = [
      await asKey('aged', secretFor('aged')),
      new Client(gateway.url, basic('aged', password)),
    ];
    const belongings = async () => [
      ...(await idsOf(callers[0], 'runs')),
      ...(await idsOf(callers[1], 'runs')),
      await token.status(),
    ];

    for (const kind of ['ApiKey', 'Identity']) await root.edit(kind, 'Aged', { description: 'edited' });
    expect(await belongings()).toEqual([...jobs, 200]);
    for (const kind of ['ApiKey', 'Identity']) await root.remove(kind, 'Aged');
    await root.create('ApiKey', 'Aged', { ...key, sharedSecret: secretFor('aged') });
    await root.create('Identity', 'Aged', { ...user, password });
    expect(await belongings()).toEqual([401]);
  });
});
