import { afterAll, beforeAll, expect, it } from 'vitest';
import { holdPort, loopback } from '../../cli/dev/ports.ts';
import { createLog } from '../../libs/base/service/index.ts';
import {
  buckets,
  Connection,
  createJobStreams,
  createMediaStreams,
  createRequestStreams,
  IdempotencyKeys,
  JobStore,
  MediaObjects,
  RunReservations,
  SessionStore,
  SharedMap,
} from '../../libs/bus/index.ts';
import { jetStreamCode } from '../../libs/bus/transport/error-codes.ts';
import { jetStream } from '../nats/link.ts';
import { startOwnNats } from '../support/servers.ts';

const nodes = [];
/** One to each node. */
let links: Connection[] = [];

beforeAll(async () => {
  const held = await Promise.all([0, 1, 2].map(() => holdPort(0)));
  const routes = JSON.stringify(held.map(({ port }) => `nats://${loopback}:${port}`));
  for (const { port, release } of held) {
    await release();
    const cluster = `cluster { name: three, listen: "${loopback}:${port}", routes: ${routes} }`;
    nodes.push(await startOwnNats(`server_name: n${port}\n${jetStream}\n${cluster}`));
  }
  const log = createLog('policy', 'silent');
  links = await Promise.all(
    nodes.map(({ url }) => Connection.open('policy', { urls: [url], replicas: 3 }, log)),
  );
  // First with one copy, as a gateway has them that has moved to a cluster.
  const single = await Connection.open('policy', { urls: [nodes[0].url] }, log);
  await createRequestStreams(single).finally(() => single.close());
  await createRequestStreams(links[0]);
  await createJobStreams(links[0], { keepSeconds: 60, maxStoredBytes: 1 << 20 });
  await createMediaStreams(links[0], 8 << 20);
});

afterAll(async () => {
  await Promise.all(links.map((link) => link.close()));
  await Promise.all(nodes.map((node) => node.stop()));
});

const rounds = Array.from({ length: 15 }, (_, round) => `key${round}`);

it('has raised every stream to three copies', async () => {
  const found = await (await links[0].manager()).streams.list().next();
  expect(new Set(found.map(({ config }) => config.num_replicas))).toEqual(new Set([3]));
});

it('meets error 10164 with a plain compare-and-set', async () => {
  const bucket = await links[0].jetStream.views.kv(buckets.pools, { bindOnly: true });
  const put = (key) => bucket.put(key, '1', { previousSeq: 0 }).catch(jetStreamCode);
  expect(await Promise.all(rounds.flatMap((key) => [put(key), put(key)]))).toContain(10164);
});

const writers = {
  reservations: async (link) => {
    const reservations = await RunReservations.open(link);
    return (key) => reservations.take(key, { v: 1, by: 'ingress' });
  },
  'the map that holds the lock on items': async (link) => {
    const map = await SharedMap.open(link, buckets.items);
    return async (key) => (await map.replace(key, {}, 0)) !== undefined;
  },
  'idempotency keys': async (link) => {
    const uses = await IdempotencyKeys.open(link);
    return (key) => uses.take(key, { v: 1, requestId: key, fingerprint: key, state: 'running' });
  },
  jobs: async (link) => {
    const shelf = await JobStore.open(link);
    return (id) => shelf.write({ owner: 'owner', id }, 0);
  },
  media: (link) => (key) => new MediaObjects(link).name(key, { link: 'other' }, {}, 0),
  sessions: async (link) => {
    const store = await SessionStore.open(link, {});
    return async (id) => (await store.write(id, undefined, 0)) !== undefined;
  },
};

it.each(Object.keys(writers))('lets one of six rivals win, and tells the others so: %s', async (name) => {
  const writes = await Promise.all(links.map(writers[name]));
  for (const key of rounds) {
    const outcomes = await Promise.all([...writes, ...writes].map((write) => write(key)));
    expect(outcomes.sort()).toEqual([false, false, false, false, false, true]);
  }
});

it('reads media through any node as soon as it is written', async () => {
  for (const key of rounds) {
    const writer = new MediaObjects(links[0]).writer(key, 0);
    await writer.write(Buffer.from(key));
    const content = await writer.end();
    const read = async (link) => (await new MediaObjects(link).read(content).next()).value;
    expect((await Promise.all(links.map(read))).map((data) => Buffer.from(data).toString())).toEqual([
      key,
      key,
      key,
    ]);
  }
});
