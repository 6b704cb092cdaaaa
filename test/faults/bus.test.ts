import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { contract, notRun } from '../../contracts/index.ts';
import { createLog } from '../../libs/base/service/index.ts';
import {
  buckets,
  Connection,
  consumeQueue,
  createJobStreams,
  createMediaStreams,
  createRequestStreams,
  Hops,
  JobStore,
  MediaObjects,
  RunReservations,
  StoreRefused,
  streams,
  subjects,
} from '../../libs/bus/index.ts';
import { PendingCall } from '../../services/ingress/cluster/pending-call.ts';
import { type Server, startNats, until } from '../support/index.ts';

let nats: Server;
let connection: Connection;
let reservations: RunReservations;
beforeAll(async () => {
  nats = await startNats();
  connection = await Connection.open('policy', { urls: [nats.url] }, createLog('policy', 'silent'));
  await createRequestStreams(connection, 3);
  reservations = await RunReservations.open(connection);
});
afterAll(async () => {
  await connection?.close();
  await nats?.stop();
});

async function setAsideFrom(subject: string) {
  const { streams: api } = await connection.manager();
  const { last_seq } = (await api.info(streams.setAside)).state;
  const all = await Promise.all(
    Array.from({ length: last_seq }, (_, at) => api.getMessage(streams.setAside, { seq: at + 1 })),
  );
  return all.map((message) => message.json()).filter((kept) => kept.subject === subject);
}

const consume = (pool: string, handle) =>
  consumeQueue(
    connection,
    {
      stream: streams.work,
      subject: subjects.work(pool),
      consumer: `pool-${pool}`,
      shape: contract('Claim'),
      redeliverAfterMs: 60_000,
      maxUnacknowledged: -1,
      patienceMs: 200,
    },
    handle,
  );

it("refuses work past one pool's bound, and still takes another's", async () => {
  const put = (pool: string) => connection.storeBy(Date.now() + 60_000, subjects.work(pool), {});
  for (let count = 0; count < 3; count++) await put('full');
  await expect(put('full')).rejects.toBeInstanceOf(StoreRefused);
  await expect(put('other')).resolves.toBeUndefined();
});

it('sets aside what is not JSON, what fits no contract and what keeps failing, and goes on', async () => {
  const subject = subjects.work('poisoned');
  const handled = [];
  const queue = await consume('poisoned', ({ message, acknowledge, fail }) => {
    if (message.by === 'ingress') return fail(new Error('It fails.'));
    handled.push(message);
    acknowledge();
  });
  for (const text of ['secret{', '{"v":2}', '{"v":1,"by":"ingress"}'])
    await connection.jetStream.publish(subject, text);
  const kept = await until(
    'three',
    async () => (await setAsideFrom(subject)).length === 3 && setAsideFrom(subject),
  );
  expect(Object.fromEntries(kept.map(({ text, cause }) => [text, cause]))).toEqual({
    'secret{': 'It is not JSON.',
    '{"v":2}': expect.stringContaining('Not a valid Claim'),
    '{"v":1,"by":"ingress"}': 'It fails.',
  });
  // The queue holds three, so this needs them gone.
  await until('room', () => connection.store(subject, { v: 1, by: 'executor' }).then(() => true));
  await until('the good one', () => handled.length === 1);
  await queue.stop();
});

it('sets aside a request that fits no contract', async () => {
  const requests = new Hops(connection).serve(subjects.counted, async () => undefined);
  connection.nats.publish(subjects.counted, '{"v":1}');
  await until('it', async () => (await setAsideFrom(subjects.counted)).length === 1);
  await requests.stop();
});

it('offers work again on request, and makes its consumer anew when that is gone', async () => {
  const deliveries = [];
  const queue = await consume('again', (delivery) => deliveries.push(delivery));
  await (await connection.manager()).consumers.delete(streams.work, 'pool-again');
  await connection.store(subjects.work('again'), { v: 1, by: 'executor' });
  (await until('the work', () => deliveries[0])).offerAgain();
  expect((await until('its second coming', () => deliveries[1])).message).toEqual({ v: 1, by: 'executor' });
  await queue.stop();
});

it("drops no job's record and no blob for a write that only just fits", async () => {
  await createJobStreams(connection, { keepSeconds: 60, maxStoredBytes: 20_000 });
  await createMediaStreams(connection, 50_000);
  const [shelf, media] = [await JobStore.open(connection), new MediaObjects(connection)];
  for (let size = 2000; size > 0; size -= 7) {
    await shelf.append({ owner: 'a', id: 'b' }, size, 'x'.repeat(size)).catch(() => undefined);
    const writer = media.writer(randomUUID(), 0);
    await writer.write(Buffer.alloc(size));
    await writer.end().catch(() => undefined);
  }
  for (const name of [streams.jobLogs, `OBJ_${buckets.media}`]) {
    const { state } = await (await connection.manager()).streams.info(name);
    expect([name, state.first_seq, state.bytes > 15_000]).toEqual([name, 1, true]);
  }
});

it('gives a claim to one of many who want it', async () => {
  const id = randomUUID();
  const takers = Array.from({ length: 20 }, () =>
    reservations.take(id, { v: 1, by: 'executor' }, Date.now() + 9000),
  );
  expect((await Promise.all(takers)).filter(Boolean)).toHaveLength(1);
});

/** A call of which policy knows nothing when ingress first asks. */
async function lostCall(operation: object = {}, known?: 'deciding') {
  const id = randomUUID();
  let resends = 0;
  const call = new PendingCall({
    request: {
      id,
      startBy: Date.now() + 60_000,
      caller: {},
      operation: { input: {}, options: {}, ...operation },
    },
    askQueued: async () => known,
    resend: () => resends++,
    reservations,
    audit: { emit: async () => undefined },
  });
  await call.check(Date.now() + 3000);
  return { id, call, resends };
}

it('sends a lost script again, but no job, no call in a session, and none that policy has in hand', async () => {
  const calls = [lostCall(), lostCall({ asJob: true }), lostCall({ session: {} }), lostCall({}, 'deciding')];
  expect((await Promise.all(calls)).map(({ resends }) => resends)).toEqual([1, 0, 0, 0]);
});

it("takes the claim before it passes on a full queue's refusal, and takes no stale answer for a run's", async () => {
  const { id, call } = await lostCall({}, 'deciding');
  call.receive({ kind: 'done' });
  call.receive({ kind: 'refused', unsure: true, problem: notRun('Full.') });
  await call.check(Date.now());
  expect([(await call.outcome).problem, (await reservations.read(id)).by]).toEqual([
    notRun('Full.'),
    'ingress',
  ]);
});

it('answers with a job that has started, when the answer of policy was lost', async () => {
  const { id, call } = await lostCall({ asJob: true });
  await reservations.take(id, { v: 1, by: 'executor' });
  await call.check(Date.now() + 3000);
  expect(await call.outcome).toEqual({ kind: 'done', jobId: id });
});

it('passes on the refusal of a second copy only when the first can never run', async () => {
  const refusal = { kind: 'refused', problem: notRun('No.') };
  const [refused, granted] = await Promise.all([lostCall(), lostCall()]);
  await reservations.take(granted.id, { v: 1, by: 'executor' });
  for (const { call } of [refused, granted]) {
    call.receive(refusal);
    await call.check(Date.now());
  }
  granted.call.receive({ kind: 'ran', claimed: true });
  expect([await refused.call.outcome, (await granted.call.outcome).kind]).toEqual([refusal, 'ran']);
  expect(await reservations.take(refused.id, { v: 1, by: 'executor' })).toBe(false);
});
