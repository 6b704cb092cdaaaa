import { createPublicKey } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { setupCommand } from '../../cli/deployment/index.ts';
import { tempFolder } from '../support/index.ts';

function setUp(...args) {
  let said = '';
  const command = setupCommand()
    .exitOverride()
    .configureOutput({ writeErr: (text) => (said += text) });
  try {
    command.parse(args, { from: 'user' });
  } catch (error) {
    throw said ? new Error(said) : error;
  }
  return (path) => readFileSync(join(args[0], path), 'utf8');
}

test('a second run keeps each secret, but for one whose original was deleted', () => {
  const root = tempFolder();
  const read = setUp(root, '--kubernetes');
  const kept = [
    'nats/nats-0.conf',
    'audit/signing-key.pem',
    'ingress/store-key',
    'starter/secrets/example.secret',
  ];
  const [before, redis] = [kept.map(read), read('throttle/redis-password')];
  rmSync(join(root, 'setup/credentials/redis'));
  setUp(root, '--kubernetes');
  expect(kept.map(read)).toEqual(before);
  expect(read('throttle/redis-password')).not.toBe(redis);
  expect(read('redis/redis.conf')).toContain(`requirepass ${read('throttle/redis-password')}\n`);
  for (const file of [...kept, 'kubernetes.yaml'])
    expect(statSync(join(root, file)).mode & 0o077, file).toBe(0);
});

test('the audit key is Ed25519, with its public half beside it', () => {
  const read = setUp(tempFolder());
  const key = createPublicKey(read('audit/signing-key.pem'));
  expect(key.asymmetricKeyType).toBe('ed25519');
  expect(key.export({ type: 'spki', format: 'pem' })).toBe(read('audit/signing-key.pub.pem'));
});

test('the options reach the servers', () => {
  const read = setUp(
    tempFolder(),
    '--bind',
    '::',
    '--cluster',
    'a.example,192.0.2.1,2001:db8::1',
    '--sync',
    '--tls',
    '/tls',
  );
  const password = read('setup/credentials/nats-route');
  for (const text of ['listen: "[::]:4222"', `route:${password}@[2001:db8::1]:6222`, 'sync_interval: always'])
    expect(read('nats/nats-2.conf')).toContain(text);
  expect(read('redis/redis.conf')).toMatch(/^port 0$.*^tls-port 6379$/ms);
});

test.each([
  [['--cluster', 'a,b,c'], /Give --bind/],
  [['--bind', '0.0.0.0', '--cluster', 'a,b'], /3 or 5 different/],
  [['--bind', '0.0.0.0', '--cluster', 'a,b,A'], /3 or 5 different/],
  [['--bind', '0.0.0.0', '--cluster', 'a,b,c"'], /host names or addresses/],
  [['--bind', 'all'], /an IP address/],
  [['--tls', '/a"b'], /absolute path/],
])('refuses %j', (args, cause) => expect(() => setUp(tempFolder(), ...args)).toThrow(cause));

test('items that a Secret cannot hold are an error, and are not left out', () => {
  const root = tempFolder();
  mkdirSync(join(root, 'starter/items/team'), { recursive: true });
  expect(() => setUp(root, '--kubernetes')).toThrow(/cannot hold .*team/);
});
