import { randomBytes } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'nats';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort, loopback } from '../../cli/dev/ports.ts';
import { natsAuthorization, storedStreams, streams } from '../../libs/bus/index.ts';
import { basic, Client } from '../admin/client.ts';
import {
  Gateway,
  runPwshgate,
  secretFor,
  startGateway,
  startProcess,
  startPwshgate,
  tempFolder,
  until,
} from '../support/index.ts';

const file = join(tempFolder(), 'gateway.backup');
const blob = randomBytes(1_500_000);
/** Each stream's election takes its time, so three nodes are for `npm run test:restore`. */
const nodeCount = Number(process.env.RESTORE_NODES ?? 1);
const running = [];
/** What the first gateway made. */
const made = {};
let first: Gateway;

async function keyClient(gateway) {
  const token = await gateway.token({ keyId: made.key.item.accessKeyId, secret: made.key.sharedSecret });
  return new Client(gateway.url, { authorization: `Bearer ${token}` });
}
const startJob = (client, script, headers = {}) =>
  client.send(
    'POST',
    '/v1/runs',
    { script },
    { prefer: 'respond-async', 'content-type': 'application/json', ...headers },
  );
const reaches = (client, id, state) =>
  until(state, async () => (await client.get(`/v1/runs/${id}`)).state === state);
const connectAs = (user, servers) =>
  connect({ servers, user, pass: first.nats.passwords[user], inboxPrefix: `_INBOX.${user}` });

beforeAll(async () => {
  first = await startGateway({
    items:
      'kind: Policy\nname: all\nfullLanguage: true\nauditLevel: Standard\nallowedCommands: [Start-Sleep]\n',
    settings: {
      jobs: { workersPerCaller: 1 },
      services: { mediaUpload: { users: ['ann'] }, mediaDownload: { users: ['ann'] } },
      trustedProxies: [loopback],
      failedLogins: { recordedPerHour: 7 },
    },
  });
  running.push(first);
});
afterAll(() => Promise.all(running.map((one) => one.stop())));

// It is here to share the gateway.
it('records only so many failed logins from all addresses and replicas, and counts the others', async () => {
  const second = await first.serve('ingress');
  const logins = [{}, { authorization: 'Bearer nonsense' }];
  for (let n = 0; n < 120; n += 10) {
    const batch = Array.from({ length: 10 }, async (_, step) => {
      const headers = { ...logins[step % 2], 'x-forwarded-for': `2001:db8:${n + step}::1` };
      const answer = await fetch(`${step < 5 ? first.url : second.url}/v1/me`, { headers });
      return answer.text().then(() => answer.status);
    });
    expect(await Promise.all(batch)).toEqual(Array(10).fill(401));
  }
  await second.stop();
  const rejections = () => first.auditLog().filter(({ action }) => action === 'authRejected');
  await until('the summaries', () => rejections().reduce((sum, { count = 1 }) => sum + count, 0) === 120);
  expect(rejections().filter(({ count }) => count === undefined)).toHaveLength(7);
  expect(rejections().length).toBeLessThan(60);
});

it('backs up a running gateway', async () => {
  const [, password] = /with the password (\w+)/.exec(first.log());
  made.robot = await new Client(first.url, basic('admin', password)).delegate();
  made.key = await made.robot.create('ApiKey', 'made', {
    policy: 'all',
    profile: 'unrestricted',
    impersonateUser: 'ann',
  });
  const files = [{ path: 'a.bin', base64: 'AP8NCg==' }];
  [made.included] = (await made.robot.create('Script', 'made', { body: '1', files })).item.includedFiles;
  await made.robot.create('Secret', 'made', { value: 'restored-whole' });
  await made.robot.create('Policy', 'secretive', { secrets: ['made'], fullLanguage: true });
  const login = { accessKeyId: 'secretive', sharedSecret: secretFor('secretive'), impersonateUser: 'bo' };
  await made.robot.create('ApiKey', 'secretive', { ...login, policy: 'secretive' });
  made.history = await made.robot.get('/v1/history');
  const ann = await keyClient(first);
  made.done = (await startJob(ann, '6 * 7', { 'idempotency-key': 'once' })).json.id;
  const upload = await fetch(`${first.url}/v1/media/blob.bin`, {
    method: 'PUT',
    headers: ann.login,
    body: blob,
  });
  expect(upload.ok, await upload.text()).toBe(true);
  await reaches(ann, made.done, 'completed');
  made.result = await ann.get(`/v1/runs/${made.done}`);
  made.running = (await startJob(ann, 'Start-Sleep 50')).json.id;
  await reaches(ann, made.running, 'running');
  made.queued = (await startJob(ann, '1')).json.id;

  // A sink that has had five records, and an event that audit has not taken.
  const audit = await connectAs('audit', first.nats.url);
  const config = {
    durable_name: 'sink-slow',
    ack_policy: 'explicit',
    deliver_policy: 'by_start_sequence',
    opt_start_seq: 6,
  };
  await (await audit.jetstreamManager()).consumers.add(streams.audit, config);
  // It holds its next record, and has never acknowledged one.
  expect((await (await audit.jetstream().consumers.get(streams.audit, 'sink-slow')).next()).seq).toBe(6);
  await audit.close();
  process.kill(first.pid('audit'), 'SIGSTOP');
  made.waiting = (await ann.send('GET', '/v1/me')).id;
  const backup = await runPwshgate(['backup', file, '--data', first.dataDir]);
  process.kill(first.pid('audit'), 'SIGCONT');
  expect(backup).toMatchObject({ code: 0, stderr: '' });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  made.logged = first.auditLog().slice(0, 20);

  const reader = await connectAs('backup', first.nats.url);
  await expect(reader.request('$KV.pwshgate_items.commit', '{}')).rejects.toThrow(/Permissions Violation/);
  await reader.close();
  const env = {
    PWSHGATE_NATS_URLS: first.nats.url,
    PWSHGATE_NATS_PASSWORD: first.nats.passwords.restore,
    PWSHGATE_STORE_KEY: first.credentials.storeKey,
  };
  expect((await runPwshgate(['restore', file, '--force'], { env })).stderr).toMatch(
    /Stop the services first/,
  );
  await ann.send('POST', `/v1/runs/${made.queued}/cancel`);
  await ann.send('POST', `/v1/runs/${made.running}/cancel`);
  await first.stop();
});

it('refuses a cut-off file, another store key and a target that is in use', async () => {
  const data = join(tempFolder(), 'data');
  writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, -200));
  const other = tempFolder();
  mkdirSync(join(other, 'credentials'));
  writeFileSync(join(other, 'credentials', 'store-key'), 'x'.repeat(64));
  const restore = (from, to) => runPwshgate(['restore', from, '--data', to]);
  expect(
    await Promise.all([restore(`${file}.cut`, data), restore(file, other), restore(file, first.dataDir)]),
  ).toMatchObject([
    { code: 1, stderr: 'The backup is damaged: it is cut off.\n' },
    { code: 1, stderr: expect.stringContaining('The store key does not match') },
    { code: 1, stderr: expect.stringContaining('The target is not empty') },
  ]);
  expect([existsSync(data), existsSync(join(other, 'nats'))]).toEqual([false, false]);
});

it('restores into a new data folder, where all is as it was and nothing runs again', async () => {
  const folder = tempFolder();
  cpSync(join(first.dataDir, 'credentials'), join(folder, 'data', 'credentials'), { recursive: true });
  expect(await runPwshgate(['restore', file, '--data', 'data'], { cwd: folder })).toMatchObject({
    code: 0,
    stderr: '',
  });
  const args = [
    'dev',
    '--port',
    '0',
    '--data',
    'data',
    '--items',
    first.itemsDir,
    '--config',
    first.settingsFile,
  ];
  const dev = startPwshgate(args, { cwd: folder });
  running.push(dev);
  await dev.ready();
  const restored = new Gateway(folder, dev);

  const ann = await keyClient(restored);
  expect(await made.robot.at(restored.url).get('/v1/history')).toEqual(made.history);
  const included = await made.robot.at(restored.url).get(`/v1/script-files/${made.included.sha256}`);
  expect(included.base64).toBe('AP8NCg==');
  expect(await ann.get(`/v1/runs/${made.done}`)).toEqual(made.result);
  expect(JSON.stringify(made.result)).toContain('[42]');
  expect((await startJob(ann, '6 * 7', { 'idempotency-key': 'once' })).json.id).toBe(made.done);
  const download = await fetch(`${restored.url}/v1/media/blob.bin`, { headers: ann.login });
  expect(Buffer.from(await download.arrayBuffer()).equals(blob)).toBe(true);
  for (const id of [made.running, made.queued]) {
    expect((await ann.get(`/v1/runs/${id}`)).state).toBe('lost');
    expect((await restored.audit(id, 'scriptFailed')).at(-1)).toMatchObject({ reason: 'lost' });
  }
  await restored.audit(made.waiting, 'authenticated');
  expect(restored.auditLog().slice(0, 20)).toEqual(made.logged);
  const verdict = await runPwshgate(['audit', 'verify', '--data', restored.dataDir, '--json']);
  expect(JSON.parse(verdict.stdout)).toMatchObject({ ok: true, logs: [{ witnessed: true }] });
  const policy = await connectAs('policy', restored.nats.url);
  expect((await (await policy.jetstreamManager()).streams.info(streams.work)).state.last_seq).toBe(0);
  await policy.close();
  const read = await restored.run('secretive', "$Secret:made -ceq 'restored-whole'");
  expect(read.body.output).toEqual([true]);
  await dev.stop();
});

it(`restores onto ${nodeCount} of NATS's nodes, with the sinks' positions, and replaces when it is told to`, async () => {
  const held = await Promise.all(Array.from({ length: 6 }, () => holdPort(0)));
  await Promise.all(held.map(({ release }) => release()));
  const addresses = held.map(({ port }) => `${loopback}:${port}`);
  const routes = addresses.slice(3).map((address) => `nats://${address}`);
  const nodes = [0, 1, 2].slice(0, nodeCount).map((node) => {
    const cwd = tempFolder();
    const config = `listen: "${addresses[node]}"\nserver_name: n${node}\njetstream { store_dir: ".", max_file_store: 1TB }`;
    const cluster = `cluster { name: three, listen: "${addresses[node + 3]}", routes: ${JSON.stringify(routes)} }`;
    writeFileSync(
      join(cwd, 'nats.conf'),
      `${config}\n${nodeCount > 1 ? cluster : ''}\n${natsAuthorization(first.nats.passwords)}`,
    );
    const [program, ...args] = [...endingWithParent(), 'nats-server', '--config', 'nats.conf'];
    return startProcess(program, args, { cwd });
  });
  running.push(...nodes);
  await Promise.any(nodes.map((node) => node.prints(nodeCount > 1 ? /metadata leader/i : /Server is ready/)));
  const env = {
    PWSHGATE_NATS_URLS: addresses.slice(0, nodeCount).join(),
    PWSHGATE_NATS_PASSWORD: first.nats.passwords.restore,
    PWSHGATE_NATS_REPLICAS: `${nodeCount}`,
    PWSHGATE_STORE_KEY: first.credentials.storeKey,
  };
  const restore = (...more) => runPwshgate(['restore', file, ...more], { env });
  expect(await restore()).toMatchObject({ code: 0, stderr: '' });
  const tooMany = await runPwshgate(['restore', file, '--force'], {
    env: { ...env, PWSHGATE_NATS_REPLICAS: '5' },
  });
  expect(tooMany.stderr).toMatch(/cannot keep 5 copies/);
  const again = await restore('--force');
  expect(again).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('logs were left out') });

  const reader = await connectAs('backup', addresses[0]);
  const manager = await reader.jetstreamManager();
  for (const { name, holds, isMerged } of storedStreams) {
    const { config, state } = await manager.streams.info(name);
    expect(config.num_replicas, name).toBe(nodeCount);
    if (!isMerged) expect(again.stdout).toContain(`${holds}: ${state.last_seq} messages`);
  }
  const { state } = await manager.streams.info(streams.audit);
  expect(await manager.consumers.list(streams.audit).next()).toMatchObject([
    { name: 'sink-slow', num_pending: state.messages - 5 },
  ]);
  await reader.close();
});
