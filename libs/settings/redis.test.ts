import { join } from 'node:path';
import { expect, it } from 'vitest';
import { provideCredentials } from '../../cli/dev/credentials.ts';
import { serviceEnvironment } from '../../cli/dev/service-environment.ts';
import { tempFolder, writeFiles } from '../../test/support/temp-folder.ts';
import { checkSettings } from './index.ts';

const folder = tempFolder();

function check(redis, env = {}) {
  writeFiles(folder, { 'settings.yaml': `redis: ${redis}\n` });
  return checkSettings({ file: join(folder, 'settings.yaml'), env });
}

it("reads the Sentinels' password from a variable, which is then a known one", () => {
  const addresses = ['a.example', '10.0.0.1:26380', '[::1]:26379'];
  const sentinel = JSON.stringify({ addresses, passwordFrom: { env: 'PWSHGATE_WATCH' } });
  const { settings, findings } = check(`{sentinel: ${sentinel}}`, { PWSHGATE_WATCH: 'hush' });
  expect(findings).toEqual([]);
  expect(settings.redis.sentinel).toEqual({ name: 'mymaster', addresses, password: 'hush' });
});

it.each([
  ['{sentinel: {name: a}}', 'addresses'],
  ["{sentinel: {addresses: ['redis://:hush@a.example']}}", 'must be a host, or host:port'],
  ["{clusterNodes: ['a.example:70000']}", 'must be a host, or host:port'],
  ['{clusterNodes: [a.example], sentinel: {addresses: [b.example]}}', 'not both'],
])('names the fault of %s, and no secret', (redis, words) => {
  const messages = check(redis).findings.map(({ message }) => message);
  expect(messages).toEqual([expect.stringContaining(words)]);
  expect(messages[0]).not.toContain('hush');
});

it.each(['{username: a, sentinel: {addresses: [a.example]}}', '{clusterNodes: [a.example]}'])(
  'dev keeps to its own Redis, though the file says %s',
  (redis) => {
    const credentials = provideCredentials(folder);
    const servers = { natsUrl: 'nats://127.0.0.1:1', redisUrl: 'redis://127.0.0.1:2' };
    const cluster = { port: 3, ...servers, credentials, dataDir: folder, itemsDir: folder, publicUrls: [] };
    expect(check(redis, serviceEnvironment('throttle', cluster, {})).settings.redis).toEqual({
      url: servers.redisUrl,
      username: 'default',
      password: credentials.redis,
      clusterNodes: [],
    });
  },
);
