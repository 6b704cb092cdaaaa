import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { readCredentials } from '../../cli/dev/credentials.ts';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { serveMonitor } from '../../libs/base/telemetry/monitor.ts';
import { Connection, streams } from '../../libs/bus/index.ts';
import { loadSettings, settingVariables } from '../../libs/settings/index.ts';
import { makeCertificates } from '../support/certificates.ts';
import { startProcess, tempFolder, until, writeFiles } from '../support/index.ts';
import { resetVitals } from '../support/vitals.ts';
import { checkService, readShipped, runSetup, runsPowerShell } from './deployment.ts';

// No cluster runs here: a pod's volumes are folders, filled from what the real setup script writes.
const shipped = (...path) => readShipped('deploy', 'kubernetes', ...path);
const documentsIn = (text) => parseAllDocuments(text).map((document) => document.toJS());
const objects = ['base', 'keda'].flatMap((folder) =>
  parse(shipped(folder, 'kustomization.yaml')).resources.flatMap((file) =>
    documentsIn(shipped(folder, file)),
  ),
);
const ofKind = (...kinds) => objects.filter(({ kind }) => kinds.includes(kind));
const workloads = Object.fromEntries(
  ofKind('Deployment', 'StatefulSet').map((one) => [one.metadata.name, one]),
);
const podOf = (name) => workloads[name].spec.template;
const containerOf = (name) => podOf(name).spec.containers[0];
const portOf = (name, port) => containerOf(name).ports.find((one) => one.name === port).containerPort;
const probesOf = (name) =>
  ['startup', 'readiness', 'liveness'].map((kind) => containerOf(name)[`${kind}Probe`].httpGet);
const matches = ({ matchLabels = {} }, labels) =>
  Object.entries(matchLabels).every(([name, value]) => labels[name] === value);
const selectedBy = (selector) =>
  Object.keys(workloads).filter((name) => matches(selector, podOf(name).metadata.labels));
const quiet = { info: () => {}, warn: () => {}, error: () => {} };

const [root, tlsFolder] = [tempFolder(), tempFolder()];
const secrets = {};
let monitor: string;

beforeAll(async () => {
  expect(await runSetup(root, '--kubernetes', '--tls', tlsFolder)).toMatchObject({ code: 0, stderr: '' });
  for (const { metadata, data } of documentsIn(readFileSync(join(root, 'kubernetes.yaml'), 'utf8'))) {
    expect(metadata.namespace).toBe(parse(shipped('kustomization.yaml')).namespace);
    secrets[metadata.name] = Object.fromEntries(
      Object.entries(data).map(([file, text]) => [file, atob(text)]),
    );
  }
  resetVitals();
  monitor = await serveMonitor({ host: '127.0.0.1', port: 0 }, undefined, quiet);
});

function mountVolumes(name) {
  const folder = tempFolder();
  const mounted = { mounts: {}, secrets: [] };
  for (const { name: volume, mountPath } of containerOf(name).volumeMounts) {
    const { secret, configMap } = podOf(name).spec.volumes.find((one) => one.name === volume) ?? {};
    mounted.mounts[mountPath] = join(folder, mountPath);
    if (configMap) writeFiles(join(folder, mountPath), { 'pwshgate.yaml': shipped('pwshgate.yaml') });
    if (secret) writeFiles(join(folder, mountPath), secrets[secret.secretName]);
    if (secret) mounted.secrets.push(...Object.values(secrets[secret.secretName]));
  }
  return mounted;
}

test.each(serviceNames)(
  '%s has a real command, real settings, only its own secrets, and probes that are served',
  async (name) => {
    const { args, env } = containerOf(name);
    const settings = checkService(name, root, {
      args,
      env: Object.fromEntries(env.map((one) => [one.name, one.value ?? `${name}-0`])),
      graceSeconds: podOf(name).spec.terminationGracePeriodSeconds,
      ...mountVolumes(name),
    });
    for (const { path, port } of probesOf(name)) {
      expect({ host: '0.0.0.0', port: portOf(name, port) }).toEqual(settings.monitoring);
      expect((await (await fetch(monitor + path)).json()).status).toMatch(/alive|ready/);
    }
    if (name === 'ingress')
      expect(settings.listen).toMatchObject({ host: '0.0.0.0', port: portOf(name, 'http') });
    if (name === 'policy')
      expect(loadItems(settings.itemsDir)).toMatchObject({ findings: [], items: { length: 3 } });
  },
);

test.each(Object.keys(workloads))('%s is locked down, and unconfined only for bubblewrap', (name) => {
  const { securityContext, resources } = containerOf(name);
  const loosened = {
    seccompProfile: { type: 'Unconfined' },
    appArmorProfile: { type: 'Unconfined' },
    procMount: 'Unmasked',
  };
  expect(securityContext).toEqual({
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ['ALL'] },
    ...(runsPowerShell(name) && loosened),
  });
  expect(podOf(name).spec).toMatchObject({
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    securityContext: { runAsNonRoot: true },
    ...(runsPowerShell(name) && { hostUsers: false }),
  });
  expect(resources.limits.memory).toMatch(/i$/);
});

test('each selector finds the pods of its own name, and each replicated part has a budget', () => {
  for (const { metadata, spec } of ofKind('Deployment', 'StatefulSet', 'PodDisruptionBudget'))
    expect(selectedBy(spec.selector)).toEqual([metadata.name]);
  for (const { metadata, spec } of ofKind('Service')) {
    expect(selectedBy({ matchLabels: spec.selector })).toEqual([metadata.name]);
    for (const { port, targetPort } of spec.ports) expect(portOf(metadata.name, targetPort)).toBe(port);
  }
  const replicated = Object.keys(workloads).filter((name) => workloads[name].spec.replicas > 1);
  expect(ofKind('PodDisruptionBudget').map(({ metadata }) => metadata.name)).toEqual(replicated);
});

test('the network policies allow the flows that the architecture needs, and no other', () => {
  const pod = (name, namespace, labels = {}) => ({ name, namespace, labels });
  const ours = Object.keys(workloads).map((name) => pod(name, 'pwshgate', podOf(name).metadata.labels));
  const others = [
    pod('dns', 'kube-system', { 'k8s-app': 'kube-dns' }),
    pod('prometheus', 'monitoring'),
    pod('keda', 'keda'),
    pod('anyone', 'other'),
  ];
  const isPeer = ({ podSelector = {}, namespaceSelector }, { namespace, labels }) =>
    matches(podSelector, labels) &&
    (namespaceSelector
      ? matches(namespaceSelector, { 'kubernetes.io/metadata.name': namespace })
      : namespace === 'pwshgate');
  const allows = (self, type, peer, port) => {
    const policies = ofKind('NetworkPolicy')
      .map(({ spec }) => spec)
      .filter((spec) => spec.policyTypes.includes(type) && isPeer(spec, self));
    const rules = policies.flatMap((spec) => spec[type.toLowerCase()] ?? []);
    return (
      policies.length === 0 ||
      rules.some(
        ({ from, to, ports }) =>
          ((from ?? to)?.some((one) => isPeer(one, peer)) ?? true) &&
          (ports?.some((one) => one.port === port) ?? true),
      )
    );
  };
  const named = ofKind('NetworkPolicy').flatMap(
    (policy) => JSON.stringify(policy).match(/(?<="port":)\d+/g) ?? [],
  );
  const ports = [...new Set([443, ...named.map(Number)])];
  const pairs = ours.flatMap((one) => [
    ...[...ours, ...others].map((to) => [one, to]),
    ...others.map((from) => [from, one]),
  ]);
  const flows = pairs.flatMap(([from, to]) =>
    ports
      .filter((port) => allows(from, 'Egress', to, port) && allows(to, 'Ingress', from, port))
      .map((port) => `${from.name} > ${to.name}:${port}`),
  );
  expect(flows.toSorted()).toEqual(
    [
      ...others.map(({ name }) => `${name} > ingress:${portOf('ingress', 'http')}`),
      ...serviceNames.map((name) => `${name} > nats:${portOf('nats', 'clients')}`),
      ...serviceNames.map((name) => `prometheus > ${name}:${portOf(name, 'metrics')}`),
      ...ours.map(({ name }) => `${name} > dns:53`),
      `throttle > redis:${portOf('redis', 'redis')}`,
      `nats > nats:${portOf('nats', 'routes')}`,
      `keda > nats:${portOf('nats', 'monitor')}`,
    ].toSorted(),
  );
});

test('the AppArmor component gives the shipped profile to those that run bubblewrap, as compose can', () => {
  const [{ target, patch }] = parse(shipped('apparmor', 'kustomization.yaml')).patches;
  const [{ path, value }] = parse(patch);
  const names = target.name.split('|');
  expect(names).toEqual(serviceNames.filter(runsPowerShell));
  for (const name of names) {
    expect(workloads[name].kind).toBe(target.kind);
    expect(workloads[name]).toHaveProperty(path.split('/').slice(1), { type: 'Unconfined' });
  }
  const profile = value.localhostProfile;
  expect(readShipped('deploy', 'apparmor', profile)).toContain(
    `profile ${profile} flags=(unconfined) {\n  userns,`,
  );
  expect(readShipped('docker-compose.yml')).toContain(`APPARMOR_PROFILE=${profile}`);
});

test("the TLS component's variables are settings", () => {
  const known = settingVariables().map(({ name }) => name);
  expect(known).toEqual(expect.arrayContaining(shipped('tls', 'kustomization.yaml').match(/PWSHGATE_\w+/g)));
});

test('the three nodes form a cluster over TLS, pass their probes, and show KEDA what it looks for', async () => {
  const { caFile, server } = makeCertificates();
  const pems = { 'ca.crt': caFile, 'tls.crt': server.certFile, 'tls.key': server.keyFile };
  for (const [name, file] of Object.entries(pems))
    writeFiles(tlsFolder, { [name]: readFileSync(file, 'utf8') });
  const { settings } = loadSettings({
    file: join(mountVolumes('audit').mounts['/settings'], 'pwshgate.yaml'),
    env: {},
  });
  const hosts = settings.nats.urls.map((url) => new URL(url).hostname);
  expect([hosts.length, workloads.nats.spec.replicas]).toEqual([
    settings.nats.replicas,
    settings.nats.replicas,
  ]);

  // Each pod's ports become ports on loopback.
  const podPorts = hosts.flatMap((host) =>
    containerOf('nats').ports.map(({ containerPort }) => `${host}:${containerPort}`),
  );
  const held = new Map(await Promise.all(podPorts.map(async (address) => [address, await holdPort(0)])));
  const local = (address) => `127.0.0.1:${held.get(address).port}`;
  await Promise.all([...held.values()].map(({ release }) => release()));
  for (const host of hosts) {
    const [program, flag, file] = containerOf('nats').command.map((word) =>
      word.replace('/own/$(POD_NAME)', host.split('.')[0]),
    );
    const cwd = tempFolder();
    writeFiles(cwd, {
      [file]: secrets.nats[file].replaceAll('0.0.0.0', host).replace(/nats-\d[\w.]+:\d+/g, local),
    });
    const [first, ...args] = [...endingWithParent(), program, flag, file];
    const node = startProcess(first, args, { cwd });
    onTestFinished(() => node.stop('SIGKILL'));
  }
  const ask = (host, path, port = portOf('nats', 'monitor')) =>
    fetch(`http://${local(`${host}:${port}`)}${path}`);
  for (const host of hosts) {
    for (const { path, port } of probesOf('nats'))
      await until(`${host}${path}`, async () => (await ask(host, path, portOf('nats', port))).ok);
  }

  const urls = settings.nats.urls.map((url) => local(new URL(url).host));
  const { policy: password, siem } = readCredentials(join(root, 'setup')).nats;
  // As a command does, under a name that is no service's.
  await (await Connection.open('audit', { urls, password: siem, tls: { caFile } }, quiet, 'siem')).close();
  const policy = await Connection.open('policy', { urls, password, tls: { caFile } }, quiet);
  onTestFinished(() => policy.close());
  const { streams: api } = await policy.manager();
  await until('the stream', () => api.add({ name: streams.work, num_replicas: 3 }));

  const [{ spec }] = ofKind('ScaledObject');
  const { natsServerMonitoringEndpoint: endpoint, account, stream, consumer } = spec.triggers[0].metadata;
  expect([spec.scaleTargetRef.name, consumer]).toEqual(['executor', `pool-${settings.executor.pool}`]);
  for (const host of hosts) {
    const { server_name: name, connect_urls: advertised } = await (await ask(host, '/varz')).json();
    expect([`${name}.${endpoint}`, advertised]).toEqual([`${host}:${portOf('nats', 'monitor')}`, undefined]);
    await until(`the stream on ${host}`, async () => {
      const { account_details: accounts } = await (
        await ask(host, `/jsz?acc=${account}&consumers=true`)
      ).json();
      return accounts.find((one) => one.name === account).stream_detail.some((one) => one.name === stream);
    });
  }
});
