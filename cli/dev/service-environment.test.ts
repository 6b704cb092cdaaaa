import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serviceNames } from '../../contracts/service-names.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { tempFolder, writeFiles } from '../../test/support/temp-folder.ts';
import { provideCredentials } from './credentials.ts';
import { serviceEnvironment } from './service-environment.ts';

const dataDir = tempFolder();
const credentials = provideCredentials(dataDir);
const { nats, redis, storeKey } = credentials;
const stack = {
  port: 4321,
  natsUrl: 'nats://127.0.0.1:1',
  redisUrl: 'redis://127.0.0.1:2',
  credentials,
  dataDir,
  itemsDir: join(dataDir, 'items, with a comma'),
  publicUrls: ['https://gw.example'],
};

test('credentials are private, all different, and kept', () => {
  const folder = join(dataDir, 'credentials');
  expect(statSync(folder).mode & 0o777).toBe(0o700);
  for (const file of readdirSync(folder)) expect(statSync(join(folder, file)).mode & 0o777).toBe(0o600);
  expect(new Set([...Object.values(nats), redis, storeKey]).size).toBe(10);
  expect(provideCredentials(dataDir)).toEqual(credentials);
});

test.each(['', `${'a'.repeat(40)}\nrequirepass ""`])('a damaged credential is refused by name', (text) => {
  const folder = tempFolder();
  writeFiles(folder, { 'credentials/redis': text });
  expect(() => provideCredentials(folder)).toThrow(join(folder, 'credentials', 'redis'));
});

test.each([
  ['ingress', [nats.ingress, storeKey]],
  ['throttle', [nats.throttle, redis]],
  ['policy', [nats.policy, storeKey]],
  ['executor', [nats.executor]],
  ['audit', [nats.audit]],
])('%s gets its own secrets alone', (service, own) => {
  const inherited = { PWSHGATE_STORE_KEY: 'inherited', PWSHGATE_REDIS_PASSWORD_FROM_ENV: 'inherited' };
  const text = JSON.stringify(serviceEnvironment(service, stack, inherited));
  const secrets = [...Object.values(nats), redis, storeKey, 'inherited'];
  expect(secrets.filter((secret) => text.includes(secret))).toEqual(own);
});

test.each(serviceNames)('the variables of %s are settings', (service) => {
  const { settings, warnings } = loadSettings({ env: serviceEnvironment(service, stack, {}) });
  expect(warnings.filter(({ message }) => message.includes('No setting'))).toEqual([]);
  expect(settings).toMatchObject({
    listen: { host: '127.0.0.1', port: 4321 },
    nats: { urls: [stack.natsUrl], password: nats[service] },
    itemsDir: stack.itemsDir,
    publicUrls: ['https://gw.example', 'http://127.0.0.1:4321', 'http://localhost:4321', 'http://[::1]:4321'],
  });
});
