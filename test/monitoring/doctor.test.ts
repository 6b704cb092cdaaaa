import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { holdPort } from '../../cli/dev/ports.ts';
import { checkSigningKey, judgeDisk } from '../../cli/doctor/audit-log.ts';
import { checkTlsFiles } from '../../cli/doctor/certificates.ts';
import { checkGateway, judgeGateway } from '../../cli/doctor/gateway.ts';
import { examine } from '../../cli/doctor/index.ts';
import { checkSandbox } from '../../cli/doctor/machine.ts';
import { checkServers, judgeDurability, judgeServer, judgeStreams } from '../../cli/doctor/nats.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { createLog } from '../../libs/base/service/index.ts';
import { certificateEnds } from '../../libs/base/telemetry/certificate-ends.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { makeCertificates } from '../support/certificates.ts';
import { startProcess, tempFolder, writeFiles } from '../support/index.ts';

const log = createLog('test', 'silent');
const { caFile, server } = makeCertificates();
const folder = tempFolder();
const dayMs = 86_400_000;
const troubles = (findings) =>
  findings
    .filter(({ level }) => level === 'fault' || level === 'warning')
    .map(({ level, found }) => `${level}: ${found}`);
const like = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

const running = [];
async function startNats(...flags) {
  const { port, release } = await holdPort(0);
  await release();
  running.push(startProcess('nats-server', ['-a', '127.0.0.1', '-p', `${port}`, ...flags]));
  await running.at(-1).prints(/Server is ready/);
  return `nats://127.0.0.1:${port}`;
}
let bare: string;
let secured: string;
beforeAll(async () => {
  bare = await startNats();
  secured = await startNats('-js', '-sd', folder, '--tlscert', server.certFile, '--tlskey', server.keyFile);
});
afterAll(() => Promise.all(running.map((one) => one.stop())));

test('settings that are not valid are faults, and end the examination', async () => {
  const findings = await examine({
    env: { PWSHGATE_MONITORING_PORT: 'many', PWSHGATE_TRACING_SAMPLE_RATIO: '2' },
  });
  expect(findings.map(({ level }) => level)).toEqual(['fault', 'fault', 'unchecked']);
});

test("audit's folder and key, and a NATS without JetStream", async () => {
  const pem = (type, options = {}) =>
    generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
  writeFiles(folder, { 'ec.pem': pem('ec', { namedCurve: 'P-256' }), 'good.pem': pem('ed25519') });
  const faults = async (dataDir, key) => {
    const env = {
      PWSHGATE_NATS_URLS: bare,
      PWSHGATE_DATA_DIR: join(folder, dataDir),
      PWSHGATE_AUDIT_SIGNING_KEY_FILE: join(folder, key),
    };
    return troubles(await examine({ service: 'audit', env })).filter((line) => line.startsWith('fault'));
  };
  expect(await faults('ec.pem', 'ec.pem')).toEqual(
    like(/is not a folder/, /Ed25519.*it is ec/, /has no JetStream/),
  );
  expect(await faults('new', 'good.pem')).toEqual(like(/has no JetStream/));
});

test("NATS's certificate, an authority that is not trusted, and too many replicas for one server", async () => {
  const check = async (more) => troubles((await checkServers({ urls: [secured], ...more }, 'policy')).found);
  expect(await check({ tls: { caFile }, replicas: 3 })).toEqual(
    like(
      /^warning: The certificate of NATS at .* expires on/,
      /^fault: nats.replicas is 3, but NATS is one server/,
    ),
  );
  expect(await check({ tls: {} })).toEqual(like(/^fault: .*not trusted/));
});

test('a gateway of which only NATS runs', async () => {
  expect(troubles(await checkGateway({ urls: [secured], tls: { caFile } }, log))).toEqual([
    "fault: NATS has none of the gateway's streams.",
    ...serviceNames.map((name) => `fault: No ${name} is ready.`),
  ]);
});

test("a certificate's end, as a finding and as a metric, and a key that is not its own", () => {
  const settings = (tls) => ({ listen: { tls }, nats: {}, redis: {} }) as never;
  const check = (tls) => troubles(checkTlsFiles(settings(tls), 'listen'));
  const [[, end, labels]] = certificateEnds('ingress', settings(server));
  expect([Math.round((end * 1000 - Date.now()) / dayMs), labels]).toEqual([2, { setting: 'listen.tls' }]);
  expect(check({ ...server, certFile: caFile })).toEqual(like(/^fault: .*not the key of/));
  expect(check(server)).toEqual(like(/^warning: .*expires on/));
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3 * dayMs);
  onTestFinished(() => clock.mockRestore());
  expect(check(server)).toEqual(like(/^fault: .*expired on/));
});

test('a sandbox in which no worker starts', async () => {
  writeFiles(folder, { 'bin/bwrap': '#!/bin/sh\necho no namespaces here >&2\nexit 1\n' });
  await startProcess('chmod', ['+x', join(folder, 'bin/bwrap')]).ended;
  vi.stubEnv('PATH', `${join(folder, 'bin')}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { settings } = loadSettings({ env: { PWSHGATE_ISOLATION_METHOD: 'bubblewrap' } });
  expect(troubles([await checkSandbox({ settings, settingsFiles: [], log })])).toEqual(
    like(/^fault: No worker starts.*no namespaces here/s),
  );
});

test('a sandbox whose network the relay cannot enter', async () => {
  const { settings } = loadSettings({ env: {} });
  const check = async () => troubles([await checkSandbox({ settings, settingsFiles: [], log })]);
  expect(await check()).toEqual([]);
  writeFiles(folder, { 'no-entry/nsenter': '#!/bin/sh\necho no way in >&2\nexit 1\n' });
  await startProcess('chmod', ['+x', join(folder, 'no-entry/nsenter')]).ended;
  vi.stubEnv('PATH', `${join(folder, 'no-entry')}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await check()).toEqual(like(/^warning: .*sandbox.hosts are refused.*no way in/));
});

const replica = (service, more = {}) => ({
  service,
  version: '1.0.0',
  host: 'a',
  pid: 1,
  missing: [],
  clockOffsetMs: 0,
  ...more,
});
const quiet = {
  queues: new Map(),
  audit: { backlog: 0, fullRatio: 0, oldestSeconds: 0 },
  setAside: 0,
  sinks: [],
};
const judged = (extra, backlog = {}) =>
  judgeGateway([...serviceNames.map((name) => replica(name)), ...extra], { ...quiet, ...backlog });
const stream = { name: 'S', copies: 3, hasLeader: true, offline: [] };

test.each([
  [judged([])],
  [
    judgeGateway(
      serviceNames.slice(1).map((name) => replica(name)),
      undefined,
    ),
    /^fault: No ingress is ready/,
  ],
  [judged([replica('audit', { version: '1.1.0' })]), /^warning: Versions are mixed.*1\.1\.0 \(audit on a/],
  [judged([replica('audit', { clockOffsetMs: -900 })]), /^warning: .*0\.9 s ahead of that of audit/],
  [judged([replica('throttle', { redis: false })]), /^fault: throttle .*cannot reach Redis/],
  [
    judged([replica('audit', { failures: [{ server: 'the sink a', cause: 'It is busy.', seconds: 59 }] })]),
    /^warning: audit .* the sink a for 59 s: It is busy/,
  ],
  [
    judged([replica('throttle', { failures: [{ server: 'Redis', cause: 'OOM\nforged', seconds: 60 }] })]),
    /^fault: throttle .* Redis for 60 s: OOM forged/,
  ],
  [judged([replica('executor', { missing: ['workers'] })]), /^warning: .*not ready: workers/],
  [
    judged([], {
      queues: new Map([
        ['east', 2],
        ['old', 0],
      ]),
    }),
    /^fault: Work waits for the pool east/,
  ],
  [
    judged([], {
      sinks: [
        { name: 'a', lag: 1000 },
        { name: 'b', lag: 10_001 },
      ],
    }),
    /^fault: The sink b/,
  ],
  [judged([], { audit: { backlog: 9, fullRatio: 0.9, oldestSeconds: 1 } }), /^fault: .*90% full/],
  [[judgeDisk('here', { freeBytes: 2 ** 20, totalBytes: 2 ** 21 })], /^fault/],
  [[judgeDisk('here', { freeBytes: 2 ** 30, totalBytes: 2 ** 34 })], /^warning/],
  [judgeServer('NATS', { version: '2.8.4', jetStream: 'on' }), /^fault: NATS is version 2\.8\.4/],
  [judgeDurability({ version: '2.9.10', jetStream: 'on' }, 1), /^warning: .*cannot sync/],
  [judgeDurability({ version: '2.11.0', jetStream: 'on', cluster: 'c' }, 1), /^warning: .*one copy/],
  [judgeDurability({ version: '2.9.10', jetStream: 'on', cluster: 'c' }, 3), /^warning: .*finished messages/],
  [judgeDurability({ version: '2.10.27', jetStream: 'on', cluster: 'c' }, 3)],
  [judgeStreams([stream], 3)],
  [
    judgeStreams([{ ...stream, copies: 1, hasLeader: false, offline: ['n2'] }], 3),
    /no leader/,
    /under 3/,
    /n2/,
  ],
])('judges state %#', (findings, ...expected) => {
  expect(troubles(findings)).toEqual(like(...expected));
  for (const { level, advice } of findings) expect(Boolean(advice)).toBe(level !== 'ok');
});

test('finds a missing former key, with which audit does not start, also without a signing key', () => {
  const { settings } = loadSettings({ env: { PWSHGATE_AUDIT_FORMER_KEY_FILES: join(folder, 'gone.pem') } });
  expect(troubles([checkSigningKey(settings, true)])).toEqual(like(/^fault: .*gone\.pem: ENOENT/));
});
