import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'nats';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ownKeyFiles } from '../../libs/audit/log/index.ts';
import { streams, subjects } from '../../libs/bus/index.ts';
import { LogBench, range, record } from '../support/audit-log.ts';
import { runPwshgate, startNats, startPwshgate, tempFolder, until } from '../support/index.ts';

// The audit service alone, with real NATS and real kills.
const dataDir = tempFolder();
const folder = join(dataDir, 'audit');
const services = [];
const bus = {};
const env = {
  PWSHGATE_DATA_DIR: dataDir,
  PWSHGATE_AUDIT_ROTATE_BYTES: '40000',
  PWSHGATE_AUDIT_CHECKPOINT_SECONDS: '0.1',
};
let sent = 0;

beforeAll(async () => {
  bus.server = await startNats();
  bus.client = await connect({ servers: bus.server.url });
  env.PWSHGATE_NATS_URLS = bus.server.url;
});
afterAll(async () => {
  await Promise.all(services.map((service) => service.stop('SIGKILL')));
  await bus.client?.close();
  await bus.server?.stop();
});

async function serve() {
  const service = startPwshgate(['serve', 'audit'], { env });
  services.push(service);
  await service.ready();
  return service;
}
function send() {
  const records = range(sent + 1, sent + 5).map((id) => record(id));
  sent += records.length;
  return bus.client.jetstream().publish(subjects.events('ingress'), JSON.stringify({ v: 1, records }));
}
const drained = () =>
  until('an empty queue', async () => {
    const { state } = await (await bus.client.jetstreamManager()).streams.info(streams.events);
    return state.messages === 0;
  });
const audit = (...args) => runPwshgate(['audit', ...args], { env });
const sorted = (ids) => ids.toSorted((a, b) => a - b);

it('loses and doubles nothing when it is killed under a stream of events, and two replicas keep apart', async () => {
  for (const afterMs of [30, 55, 120]) {
    const service = await serve();
    let isAlive = true;
    void sleep(afterMs).then(async () => {
      await service.stop('SIGKILL');
      isAlive = false;
    });
    while (isAlive || sent < 500) await Promise.all([send(), send(), send(), send(), sleep(2)]);
  }
  const first = await serve();
  await drained();
  const own = new LogBench(folder);
  expect(sorted(own.ids())).toEqual(range(1, sent));
  expect(own.files().length).toBeGreaterThan(1);

  const second = await serve();
  const other = new LogBench(join(folder, 'replica-2'));
  await until('a share for the second replica', () => send().then(() => other.ids().length > 0));
  await drained();
  const [live, found] = await Promise.all([
    audit('verify', '--nats-user', 'audit', '--json'),
    audit('search', '--json'),
  ]);
  expect(JSON.parse(live.stdout)).toMatchObject({
    ok: true,
    logs: [{ witnessed: true }, { witnessed: true }],
  });
  expect(
    sorted(
      found.stdout
        .trim()
        .split('\n')
        .map((line) => Number(JSON.parse(line).id)),
    ),
  ).toEqual(range(1, sent));
  await Promise.all([first.stop(), second.stop()]);
});

it("finds a rollback of the whole folder by NATS and by the service's own log, also after a restart", async () => {
  const earlier = tempFolder();
  cpSync(folder, earlier, { recursive: true });
  const service = await serve();
  await send();
  await drained();
  await service.stop();
  const serviceLog = join(dataDir, 'service.log');
  writeFileSync(serviceLog, service.log().replace(/^(?=.)/gm, 'audit-1 | '));
  rmSync(folder, { recursive: true });
  cpSync(earlier, folder, { recursive: true });

  const key = ['--key', ownKeyFiles(dataDir).public];
  const byLog = await runPwshgate(['audit', 'verify', folder, ...key, '--checkpoints', serviceLog]);
  const lines = readFileSync(join(folder, 'audit.jsonl'), 'utf8').split('\n').length;
  expect(byLog).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`audit.jsonl:${lines}: cut: Records`),
  });

  const restarted = await serve();
  await restarted.stop();
  expect(restarted.log()).toContain('the audit log was cut or changed');
  expect(await audit('verify')).toMatchObject({ code: 1, stdout: expect.stringContaining(': cut: Records') });
});

it('does not exit as for a fault when it could not check', async () => {
  const guarded = await startNats({ config: 'authorization { user: siem, password: right }' });
  const unreadable = tempFolder();
  cpSync(folder, unreadable, { recursive: true });
  mkdirSync(join(unreadable, 'audit-0.jsonl'));
  const wrongLogin = { ...env, PWSHGATE_NATS_URLS: guarded.url, PWSHGATE_NATS_PASSWORD: 'wrong' };
  const results = await Promise.all([
    runPwshgate(['audit', 'verify', '--nats-user', 'siem'], { env: wrongLogin }),
    audit('verify', unreadable),
    audit('verify', '--config', join(dataDir, 'absent.yaml')),
  ]).finally(() => guarded.stop());
  expect(results).toMatchObject(
    ['NATS refused the user siem', 'Cannot read a file of the log', 'settings are not valid'].map(
      (words) => ({
        code: 2,
        stderr: expect.stringContaining(words),
      }),
    ),
  );
});
