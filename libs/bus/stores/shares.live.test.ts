import { pino } from 'pino';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { type Server, startNats } from '../../../test/support/index.ts';
import { Connection } from '../transport/connection.ts';
import { buckets } from '../transport/subjects.ts';
import { createRequestStreams } from '../transport/topology.ts';
import { holderOf } from './holdings.ts';
import { LargePayloads, payloadShareBytes } from './large-payloads.ts';
import { createShareAccounts } from './share-accounts.ts';
import { Shares, ShareUsedUp } from './shares.ts';
import { listEntries } from './store-listing.ts';

let nats: Server;
let connections: Connection[];
let replicas: Shares[];

beforeAll(async () => {
  nats = await startNats();
  const open = () => Connection.open('policy', { urls: [nats.url] }, pino({ level: 'silent' }));
  connections = await Promise.all([open(), open(), open()]);
  await createShareAccounts(connections[0]);
  await createRequestStreams(connections[0]);
  replicas = connections.map((connection) => new Shares(connection));
});
afterEach(() => vi.useRealTimers());
afterAll(async () => {
  await Promise.all(connections.map((connection) => connection.close()));
  await nats.stop();
});

/** A share of 100 bytes in a store that holds `held`. */
function shareOf(caller, more = {}) {
  const share = { store: 'media', holder: holderOf(caller, {}), bytes: 100, held: 0, ...more };
  return Object.assign(share, { measure: async () => share.held });
}

async function store(replica, share, bytes) {
  const room = replica.reserve(share);
  try {
    await room.grow(bytes);
  } catch (error) {
    if (error instanceof ShareUsedUp) return false;
    throw error;
  }
  share.held += bytes;
  await room.settle(bytes);
  return true;
}

function skip(ms) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + ms, shouldAdvanceTime: true });
}

test('calls at once on three replicas get exactly the share, and leave that of another alone', async () => {
  const [greedy, other] = [shareOf('greedy'), shareOf('other')];
  const tries = Array.from({ length: 90 }, (_, at) => store(replicas[at % 3], greedy, 5));
  expect((await Promise.all(tries)).filter(Boolean)).toHaveLength(20);
  expect(await store(replicas[0], other, 100)).toBe(true);
});

test('what has left the store is found before anyone is refused', async () => {
  const share = shareOf('expiring');
  expect(await store(replicas[0], share, 100)).toBe(true);
  share.held = 30;
  expect([await store(replicas[1], share, 70), await store(replicas[2], share, 1)]).toEqual([true, false]);
});

test('what is older than the account counts', async () => {
  const share = shareOf('earlier', { held: 90, outlivesAccount: true });
  expect([await store(replicas[0], share, 11), await store(replicas[0], share, 10)]).toEqual([false, true]);
});

test("a dead replica's reservation counts for a minute", async () => {
  const share = shareOf('crashed');
  const room = replicas[0].reserve(share);
  await room.grow(100);
  expect(await store(replicas[1], share, 1)).toBe(false);
  skip(61_000);
  expect(await store(replicas[1], share, 100)).toBe(true);
  await room.settle(0);
});

test("a payload is refused when its holder's share is taken, and another's is not", async () => {
  const payloads = await LargePayloads.open(connections[0]);
  const [full, free] = ['full', 'free'].map((user) => holderOf(user, { user }));
  const text = 'x'.repeat(100_000);
  const room = replicas[1].reserve(shareOf('full', { store: 'payloads', bytes: payloadShareBytes }));
  await room.grow(payloadShareBytes);
  await expect(payloads.wrap(text, full)).rejects.toMatchObject({ problem: { code: 'share-used-up' } });
  expect(await payloads.unwrap(await payloads.wrap(text, free))).toBe(text);
  expect(await payloads.holdings()).toMatchObject([{ holder: free, bytes: text.length }]);
  await room.settle(0);
});

test('a listing has the latest entry of each key, across the gaps that rewrites leave', async () => {
  const [connection] = connections;
  const keys = Array.from({ length: 1500 }, (_, at) => at);
  for (const round of [1, 2])
    await Promise.all(
      keys.map((key) => key % round || connection.store(`$KV.${buckets.keyUses}.${key}`, [key, round])),
    );
  const listed = await listEntries(connection, buckets.keyUses, (message) => message.json());
  expect(listed.sort(([a], [b]) => a - b)).toEqual(keys.map((key) => [key, 2 - (key % 2)]));
});
