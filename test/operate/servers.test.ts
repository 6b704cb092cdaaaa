import { Redis } from 'ioredis';
import { connect } from 'nats';
import { expect, onTestFinished, test } from 'vitest';
import { startNats, startRedis } from '../support/servers.ts';

test('the NATS for tests has JetStream', async () => {
  const server = await startNats();
  onTestFinished(server.stop);
  const connection = await connect({ servers: server.url });
  expect(connection.info.jetstream).toBe(true);
  await connection.close();
});

test('the Redis for tests is empty and counts', async () => {
  const server = await startRedis();
  onTestFinished(server.stop);
  const redis = new Redis(server.url);
  expect(await redis.incr('count')).toBe(1);
  redis.disconnect();
});
