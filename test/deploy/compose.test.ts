import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { serviceNames } from '../../contracts/service-names.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { serveMonitor } from '../../libs/base/telemetry/monitor.ts';
import { vitals } from '../../libs/base/telemetry/vitals.ts';
import { startProcess, tempFolder } from '../support/index.ts';
import { resetVitals } from '../support/vitals.ts';
import { checkService, readShipped, runSetup, runsPowerShell, through } from './deployment.ts';

// No container runs here: the volumes are folders, filled by the real setup script.
const { services, networks } = parse(readShipped('docker-compose.yml'), { merge: true });
const dockerfile = readShipped('deploy', 'Dockerfile');
const root = tempFolder();
const inImage = through({ '/opt/pwshgate': packagePath() });

const mountsOf = (name) =>
  Object.fromEntries(
    services[name].volumes
      .map((mount) => mount.split(':'))
      .map(([volume, place]) => [place, join(root, volume)]),
  );
const textsIn = (folder) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'));

beforeAll(async () => {
  const [, script, ...args] = services.setup.entrypoint;
  expect(inImage(script)).toBe(packagePath('deploy', 'setup.js'));
  expect(await runSetup(...args.map(through({ '/volumes': root })))).toMatchObject({ code: 0, stderr: '' });
});

test.each(serviceNames)('%s has a real command, real settings and only its own secrets', (name) => {
  const { command, environment, stop_grace_period, security_opt, ports } = services[name];
  const mounts = mountsOf(name);
  const settings = checkService(name, root, {
    args: command,
    env: environment,
    mounts,
    secrets: Object.values(mounts).flatMap(textsIn),
    graceSeconds: Number.parseInt(stop_grace_period, 10),
  });
  const natsPort = /^listen: "0.0.0.0:(\d+)"/m.exec(readFileSync(join(root, 'nats/nats.conf'), 'utf8'))[1];
  expect(settings.nats.urls).toEqual([`nats://nats:${natsPort}`]);
  expect(security_opt.includes('seccomp=unconfined')).toBe(runsPowerShell(name));
  expect(ports).toEqual(name === 'ingress' ? [`127.0.0.1:8080:${settings.listen.port}`] : undefined);
  if (name === 'policy') expect(readdirSync(settings.itemsDir)).toContain('keys.yaml');
});

test('every container is locked down, and each that stays has a health check', () => {
  for (const [name, { read_only, cap_drop, security_opt, healthcheck }] of Object.entries(services)) {
    expect({ name, read_only, cap_drop }).toEqual({ name, read_only: true, cap_drop: ['ALL'] });
    expect(security_opt).toContain('no-new-privileges:true');
    expect(Boolean(healthcheck?.test), name).toBe(name !== 'setup');
  }
  expect(dockerfile).toMatch(/^USER 1000:1000$/m);
});

test('only throttle shares a network with Redis, and only three services have a way out', () => {
  const on = (wanted) => Object.keys(services).filter((name) => services[name].networks?.some(wanted));
  expect(on((network) => services.redis.networks.includes(network))).toEqual(['redis', 'throttle']);
  expect(on((network) => services.nats.networks.includes(network))).toEqual(['nats', ...serviceNames]);
  expect(on((network) => !networks[network]?.internal)).toEqual(['ingress', 'executor', 'audit']);
});

test('setup mounts each folder that it fills, and the image gives those to its user', () => {
  const folders = readdirSync(root).toSorted();
  expect(services.setup.volumes.toSorted()).toEqual(folders.map((name) => `${name}:/volumes/${name}`));
  expect(/-m 700 (.*)/.exec(dockerfile)[1].split(' ').toSorted()).toEqual(['/data', ...folders]);
});

test('the image runs only scripts that exist', () => {
  const scripts = dockerfile.match(/\/opt\/pwshgate\/\S+\.js/g).map(inImage);
  expect(scripts.filter((script) => !existsSync(script))).toEqual([]);
});

test('nats-server accepts its configuration, which has the port of its health check', async () => {
  const [program, ...args] = services.nats.command.map(through(mountsOf('nats')));
  expect(await startProcess(program, [...args, '-t']).ended).toMatchObject({ code: 0 });
  const { port } = new URL(services.nats.healthcheck.test.at(-1));
  expect(readFileSync(args.at(-1), 'utf8')).toContain(`http: "0.0.0.0:${port}"`);
});

test("a service's health check follows its readiness", async () => {
  resetVitals();
  const { port } = new URL(await serveMonitor({ host: '127.0.0.1', port: 0 }, undefined, { info: () => {} }));
  const [, , ...args] = services.executor.healthcheck.test.map(inImage);
  const check = () => startProcess(process.execPath, args, { env: { PWSHGATE_MONITORING_PORT: port } }).ended;
  expect(await check()).toMatchObject({ code: 1, stdout: expect.stringContaining('starting') });
  vitals.phase = 'serving';
  vitals.watch({ link: { up: true } });
  expect(await check()).toMatchObject({ code: 0 });
});
