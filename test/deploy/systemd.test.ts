import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { serviceNames } from '../../contracts/service-names.ts';
import { tempFolder } from '../support/index.ts';
import { checkService, readShipped, runSetup, runsPowerShell, through } from './deployment.ts';

// No unit runs here: /etc/pwshgate is a folder, filled by the real setup script.
const root = tempFolder();
const inEtc = through({ '/etc/pwshgate': root });

/** Each key's values, in order. */
function unitOf(name) {
  const files = serviceNames.includes(name)
    ? ['pwshgate@.service', `pwshgate@${name}.service.d/10-service.conf`]
    : [`pwshgate-${name}.service`];
  const text = files.map((file) => readShipped('deploy', 'systemd', file)).join('\n');
  const lines = [...text.replaceAll('%i', name).matchAll(/^(\w+)=(.*)$/gm)];
  return (key) => lines.filter((line) => line[1] === key).map((line) => line[2]);
}

function credentialsOf(unit) {
  const folder = tempFolder();
  const texts = unit('LoadCredential').map((line) => {
    const [name, source] = line.split(':');
    copyFileSync(inEtc(source), join(folder, name));
    return readFileSync(join(folder, name), 'utf8');
  });
  return { folder, texts };
}

beforeAll(async () => {
  expect(await runSetup(root)).toMatchObject({ code: 0, stderr: '' });
  copyFileSync(join(root, 'starter', 'pwshgate.yaml'), join(root, 'pwshgate.yaml'));
});

test.each(serviceNames)(
  '%s has a real command, real settings and only its own secrets, and drains',
  (name) => {
    const unit = unitOf(name);
    const { folder, texts } = credentialsOf(unit);
    const settings = checkService(name, root, {
      args: unit('ExecStart')[0].split(' ').slice(1),
      env: Object.fromEntries(unit('Environment').map((line) => line.split('='))),
      mounts: { '/etc/pwshgate': root, '%d': folder, '%S': tempFolder() },
      secrets: texts,
      graceSeconds: Number(unit('TimeoutStopSec').at(-1)),
    });
    expect(settings.monitoring.port).toBe(9464 + serviceNames.indexOf(name));
    expect(unit('KillMode')).toEqual(['mixed']);
  },
);

test.each([...serviceNames, 'nats', 'redis'])(
  '%s has its own user, and is loosened only for bubblewrap',
  (name) => {
    const unit = unitOf(name);
    expect(unit('User')).toEqual([`pwshgate-${name}`]);
    expect(readShipped('deploy', 'systemd', 'sysusers.conf')).toContain(`\nu pwshgate-${name} `);
    for (const key of ['RestrictNamespaces', 'ProtectKernelTunables', 'ProtectKernelLogs', 'ProtectHostname'])
      expect(unit(key).at(-1) === 'yes', key).toBe(!runsPowerShell(name));
    expect(unit('SystemCallFilter').includes('@mount')).toBe(runsPowerShell(name));
  },
);

test.each(['nats', 'redis'])('%s is started with its generated configuration, on loopback', (name) => {
  const unit = unitOf(name);
  const file = through({ '%d': credentialsOf(unit).folder })(unit('ExecStart')[0].split(' ').at(-1));
  expect(readFileSync(file, 'utf8')).toMatch(/^(listen: "|bind )127.0.0.1/m);
});
