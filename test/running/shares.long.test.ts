import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import settingsSchema from '../../contracts/v1/settings.schema.json' with { type: 'json' };
import { Connection, IdempotencyKeys, JobStore, MediaObjects } from '../../libs/bus/index.ts';
import { idOf } from '../../services/executor/transfers/media-library.ts';
import { basic, Client } from '../admin/client.ts';
import { bearer, call } from '../http/call.ts';
import { type Gateway, keyItem, runPwshgate, startGateway, until } from '../support/index.ts';

const mebibyte = 1 << 20;
const keys = ['ann', 'bob'].map((name) => keyItem(name, { policy: 'full', profile: 'unrestricted' }));
const runner = '---\nkind: Role\nname: Runner\npolicy: full\nroles: [Execute]\n';
let gateway: Gateway;
let admin: Client;
let olga: Client;
let token: string;

beforeAll(async () => {
  gateway = await startGateway({
    items: `kind: Policy\nname: full\nfullLanguage: true\nauditLevel: Full\n${runner}${keys.join('')}`,
    settings: {
      limits: { maxMediaLibraryBytes: 8 * mebibyte, maxKeptAnswerBytesPerCaller: 4 * mebibyte },
      jobs: { maxStoredBytes: 4 * mebibyte },
    },
  });
  const [, password] = /The first administrator is admin, with the password (\w+)/.exec(gateway.log());
  const robot = await new Client(gateway.url, basic('admin', password)).delegate();
  [admin, token] = [robot, robot.granted.token];
  await new Client(gateway.url, basic('admin', password)).create('Identity', 'olga', {
    password: 'plum-orbit-canvas-71',
    roles: ['Operator', 'Runner'],
  });
  olga = new Client(gateway.url, basic('olga', 'plum-orbit-canvas-71'));
});
afterAll(() => gateway?.stop());

const as = async (key) => new Client(gateway.url, await bearer(gateway, key));
const keyed = async (key, script, idempotencyKey) =>
  (await as(key)).send('POST', '/v1/runs', { script }, { 'idempotency-key': idempotencyKey });
const storeOf = async (store) => (await admin.get('/v1/stores')).stores.find(({ name }) => name === store);
const pathOf = async (store, caller) =>
  `/v1/stores/${store}/${(await storeOf(store)).callers.find(({ name }) => name === caller).id}`;
const stores = (...args) =>
  runPwshgate(['stores', ...args, '--url', gateway.url], { env: { PWSHGATE_TOKEN: token } });

/** Writes to NATS as that service does. */
async function asService(service, act) {
  const settings = { urls: [gateway.nats.url], password: gateway.nats.passwords[service] };
  const connection = await Connection.open(service, settings, pino({ level: 'silent' }));
  await act(connection).finally(() => connection.close());
}

describe('kept answers', () => {
  // It is to this share about what 30 MB are to the default one.
  const large = "'x'*460000";

  test('one caller gets their share, by default half the store, and is then refused before anything runs', async () => {
    const answers = [];
    for (let at = 0; at < 32; at++) {
      const { status, json, id } = await keyed('ann', large, `large-${at}`);
      answers.push({ status, code: json.code, detail: json.detail, id });
    }
    expect(answers.map(({ status }) => status)).toEqual([...Array(6).fill(200), ...Array(26).fill(429)]);
    expect(answers[6]).toMatchObject({
      code: 'share-used-up',
      detail: expect.stringContaining('limits.maxKeptAnswerBytesPerCaller'),
    });
    const { usedBytes, maxBytes } = await storeOf('answers');
    expect(usedBytes).toBeLessThan(4 * mebibyte);
    expect(settingsSchema.properties.limits.properties.maxKeptAnswerBytesPerCaller.default).toBe(
      maxBytes / 2,
    );

    const [first, retry] = [await keyed('bob', 'New-Guid', 'a'), await keyed('bob', 'New-Guid', 'a')];
    expect([retry.status, retry.json.output]).toEqual([200, first.json.output]);
    expect((await keyed('ann', large, 'large-0')).headers['idempotency-replayed']).toBe('true');
    expect((await gateway.run('ann', '1')).status).toBe(200);
    expect((await gateway.audit(answers[6].id)).map(({ action }) => action)).not.toContain('scriptStarting');
  });

  test('an Administrator frees them, and a retry still runs nothing', async () => {
    const path = await pathOf('answers', 'key ann');
    const { items } = await admin.get(path);
    expect(items.map(({ state }) => state)).toEqual(Array(6).fill('answered'));
    const removal = await admin.send('DELETE', `${path}?all=true`);
    expect(removal.json).toMatchObject({ removed: 6, left: 0 });
    expect((await storeOf('answers')).usedBytes).toBeLessThan(mebibyte);
    expect((await keyed('ann', large, 'large-0')).json).toMatchObject({
      code: 'run-lost',
      detail: expect.stringContaining('An Administrator removed'),
    });
    expect((await keyed('ann', '1', 'large-31')).status).toBe(200);
    expect((await keyed('bob', 'New-Guid', 'a')).status).toBe(200);
    expect(await gateway.audit(removal.id, 'holdingRemoved')).toContainEqual(
      expect.objectContaining({
        user: 'admin',
        heldBy: 'key ann',
        itemKind: 'answers',
        itemName: items[0].id,
      }),
    );
  });

  test('one without a holder is ownerless, and its key outlives its removal', async () => {
    const use = { v: 1, requestId: randomUUID(), fingerprint: 'f', state: 'answered' };
    await asService('ingress', async (connection) => {
      const uses = await IdempotencyKeys.open(connection);
      await uses.keepAnswer(use.requestId, 'x'.repeat(5000));
      await uses.take('earlier', use);
      const path = '/v1/stores/answers/ownerless';
      expect((await admin.get(path)).items).toMatchObject([{ id: use.requestId, bytes: 7048 }]);
      expect((await admin.send('DELETE', `${path}?id=${use.requestId}`)).json.removed).toBe(1);
      expect([await uses.answer(use.requestId), await uses.take('earlier', use)]).toEqual([undefined, false]);
    });
  });
});

describe('jobs', () => {
  const start = async (key, script) =>
    (await as(key)).send('POST', '/v1/runs', { script }, { prefer: 'respond-async' });
  const ended = async (key, script) => {
    const [client, { json, status }] = [await as(key), await start(key, script)];
    expect(status, json.detail).toBe(202);
    return until('the end of the job', async () => {
      const job = await client.get(`/v1/runs/${json.id}`);
      return !['queued', 'running'].includes(job.state) && job;
    });
  };

  test('the job that passes a share fails, and only its owner is refused until they remove it', async () => {
    const job = await ended('ann', "1..50 | ForEach-Object { 'x'*100000 }");
    expect([job.state, job.problem.detail]).toEqual([
      'failed',
      expect.stringContaining('jobs.maxStoredBytesPerCaller'),
    ]);
    const { usedBytes, maxBytes, callers } = await storeOf('jobs');
    expect(usedBytes).toBeLessThanOrEqual(callers[0].bytes);
    expect(callers[0].bytes).toBeLessThanOrEqual(maxBytes / 2);
    expect((await start('ann', '1')).json).toMatchObject({ status: 429, code: 'share-used-up' });
    expect((await ended('bob', "'x'*1000000")).state).toBe('completed');
    await (await as('ann')).send('DELETE', `/v1/runs/${job.id}`);
    await until('room for a job', async () => (await start('ann', '1')).status === 202);
  });

  test('one that does not say its size is measured, and the command line frees it', async () => {
    const { id } = await ended('bob', '1');
    await asService('executor', async (connection) => {
      const shelf = await JobStore.open(connection);
      const { storedBytes, ...job } = (await shelf.all()).find((one) => one.id === id);
      await shelf.write(job, (await shelf.read(job)).revision);
      expect((await admin.get(await pathOf('jobs', 'key bob'))).items[1]).toMatchObject({
        id,
        bytes: storedBytes,
      });
    });
    expect((await stores('usage')).stdout).toMatch(/^jobs +key bob +[\da-f]{24} +2 +9\d\d[.\d]* KiB +47%$/m);
    expect((await stores('list', 'jobs', 'key bob')).stdout).toContain(id);
    expect((await stores('remove', 'jobs', 'key bob')).code).toBe(2);
    expect((await stores('remove', 'jobs', 'key bob', '--all')).stdout).toMatch(/^Removed 2 /);
    expect((await (await as('bob')).get('/v1/runs')).items).toEqual([]);
  });

  test('an unfinished one goes only when it is named', async () => {
    const { id } = (await start('bob', 'Start-Sleep 50')).json;
    const path = await pathOf('jobs', 'key bob');
    await until('its start', async () => (await admin.get(path)).items[0].state === 'running');
    expect((await admin.send('DELETE', `${path}?all=true`)).json.removed).toBe(0);
    expect((await admin.send('DELETE', `${path}?id=${id}`)).json.removed).toBe(1);
    expect((await admin.get(path)).items).toEqual([]);
  });

  test('the retry of a removed job starts nothing', async () => {
    const headers = { prefer: 'respond-async', 'idempotency-key': 'job' };
    const send = async () => (await as('bob')).send('POST', '/v1/runs', { script: '1' }, headers);
    const { id } = (await send()).json;
    const path = await pathOf('jobs', 'key bob');
    expect((await admin.send('DELETE', `${path}?id=${id}`)).json.removed).toBe(1);
    expect((await send()).json.id).toBe(id);
    expect((await admin.get(path)).items).toEqual([]);
  });

  test('a user and their app tokens have one share', async () => {
    const robot = await olga.delegate();
    const startAs = (client, script) =>
      client.send('POST', '/v1/runs', { script }, { prefer: 'respond-async' });
    const { id } = (await startAs(robot, "'x'*1700000")).json;
    await until('its end', async () => (await robot.get(`/v1/runs/${id}`)).state === 'completed');
    for (const client of [olga, await olga.delegate()])
      expect((await startAs(client, '1')).json.code).toBe('share-used-up');
    expect((await admin.get(await pathOf('jobs', 'olga'))).items).toMatchObject([{ id }]);
    const records = await gateway.audit(id, 'scriptStarting');
    expect(records).toContainEqual(
      expect.objectContaining({ action: 'scriptStarting', appToken: expect.any(String) }),
    );
    expect(records.filter((record) => 'granterId' in record)).toEqual([]);
  });
});

describe('media', () => {
  const put = async (key, name, bytes, headers = {}) =>
    call(gateway.url, `/v1/media/${name}`, {
      method: 'PUT',
      headers: { ...(await bearer(gateway, key)), ...headers },
      body: Buffer.alloc(bytes),
    });

  test('uploads at once stay within the share, which an Administrator can free', async () => {
    const chunked = { 'transfer-encoding': 'chunked' };
    const uploads = await Promise.all(
      [...'abcdefghijkl'].map((name) => put('ann', `${name}.bin`, 5e5, chunked)),
    );
    const refused = uploads.filter(({ status }) => status !== 200 && status !== 201);
    expect(refused.length).toBeGreaterThanOrEqual(4);
    for (const { json } of refused)
      expect([json.code, json.detail]).toEqual([
        'storage-full',
        expect.stringContaining('maxMediaBytesPerCaller'),
      ]);
    expect((await put('bob', 'own.bin', 3e6)).json.stored).toHaveLength(1);
    expect((await put('ann', 'more.bin', 4e6)).status).toBe(507);

    const removal = await admin.send('DELETE', `${await pathOf('media', 'key ann')}?all=true`);
    expect(removal.json.removed).toBe(uploads.length - refused.length);
    expect((await storeOf('media')).usedBytes).toBeLessThan(3.01e6);
    expect((await put('ann', 'a.bin', 2e6)).json.stored).toMatchObject([{ outcome: 'created' }]);
  });

  test('replaced versions count while they take room', async () => {
    expect((await put('ann', 'a.bin', 2e6)).json.stored).toMatchObject([{ outcome: 'replaced' }]);
    expect((await put('ann', 'a.bin', 2e6)).status).toBe(507);
  });

  test('a blob without a holder is ownerless, and can be removed', async () => {
    await asService('executor', async (connection) => {
      const objects = new MediaObjects(connection);
      const writer = objects.writer(randomUUID(), 0);
      await writer.write(Buffer.from('old'));
      await objects.name(idOf('old.txt'), await writer.end(), { v: '1', path: 'old.txt', version: '1' });
    });
    const download = async () =>
      fetch(`${gateway.url}/v1/media/old.txt`, { headers: await bearer(gateway, 'bob') });
    expect(await (await download()).text()).toBe('old');
    expect((await stores('remove', 'media', 'ownerless', idOf('old.txt'))).stdout).toMatch(/^Removed 1 /);
    expect((await download()).status).toBe(404);
  });
});

test('only an Administrator may look or remove, and a vague request removes nothing', async () => {
  const path = await pathOf('media', 'key bob');
  for (const client of [await as('bob'), olga]) {
    const asked = [
      client.send('GET', '/v1/stores'),
      client.send('GET', path),
      client.send('DELETE', `${path}?all=true`),
    ];
    expect((await Promise.all(asked)).map(({ status }) => status)).toEqual([403, 403, 403]);
  }
  const vague = {
    [path]: 'bad-request',
    [`${path}?all=false`]: 'bad-request',
    [`${path}?id=`]: 'bad-request',
    [`${path}?all=true&id=x`]: 'bad-request',
    [`${path}?id=*`]: 'holding-not-found',
    '/v1/stores/media/*?all=true': 'bad-request',
    '/v1/stores/payloads/ownerless?all=true': 'bad-request',
    '/v1/stores/constructor/ownerless?all=true': 'not-found',
  };
  for (const [target, code] of Object.entries(vague))
    expect((await admin.send('DELETE', target)).json.code, target).toBe(code);
  expect((await admin.get(path)).total).toBe(1);
});
