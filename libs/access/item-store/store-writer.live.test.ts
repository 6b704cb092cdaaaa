import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Server, startNats } from '../../../test/support/index.ts';
import { createLog } from '../../base/service/index.ts';
import { buckets, Connection, createRequestStreams, History } from '../../bus/index.ts';
import { ItemStore, StoreWriter, storeId } from './index.ts';
import { noteKeys } from './item-store.ts';

let nats: Server;
let connection: Connection;

beforeAll(async () => {
  nats = await startNats();
  connection = await Connection.open('policy', { urls: [nats.url] }, createLog('policy', 'error'));
  await createRequestStreams(connection);
});
afterAll(async () => {
  await connection?.close();
  await nats?.stop();
});

const soon = () => Date.now() + 20_000;
const script = (name, body) =>
  [storeId('Script', name), { v: 1, item: { kind: 'Script', name, body }, digest: body }] as const;
const pair = (body) => new Map([script('a', body), script('b', body)]);
const bodies = ({ snapshot }) => snapshot && [...snapshot.values()].map(({ item }) => item.body);

async function replica() {
  const store = await ItemStore.open(connection);
  return { store, writer: new StoreWriter(store) };
}

test('a set of changes that was cut short is finished by the next writer, and nobody sees half', async () => {
  const [dying, next] = [await replica(), await replica()];
  await dying.writer.inTurn(soon(), (turn) => turn.commit(pair('old')));
  const { map } = dying.store;
  const put = map.put.bind(map);
  map.put = (key, value) =>
    key === storeId('Script', 'b') ? Promise.reject(new Error('cut')) : put(key, value);
  await expect(dying.writer.inTurn(soon(), (turn) => turn.commit(pair('new')))).rejects.toThrow('cut');

  expect(await next.store.until(() => next.writer.isAbandoned, soon())).toBe(true);
  expect(bodies(next.store)).toEqual(['old', 'old']);
  const restarted = await replica();
  expect(restarted.store.snapshot).toBeUndefined();
  const seen = await restarted.writer.inTurn(soon(), async ({ items }) => bodies({ snapshot: items }));
  expect([seen, restarted.writer.isAbandoned]).toEqual([['new', 'new'], false]);
});

test('a lock that is not renewed lapses', async () => {
  const { store, writer } = await replica();
  await store.reach(await store.map.put(noteKeys.lock, { v: 1, held: true }), soon());
  await expect(writer.inTurn(Date.now() + 200, async () => 'had it')).rejects.toThrow('busy');
  store.notes.get(noteKeys.lock).seenAt -= 5000;
  expect(await writer.inTurn(soon(), async () => 'had it')).toBe('had it');
});

test('a writer whose lock was taken over writes nothing', async () => {
  const { store, writer } = await replica();
  const before = bodies(store);
  const stalled = writer.inTurn(soon(), async (turn) => {
    await store.map.put(noteKeys.lock, { v: 1, held: false });
    await turn.commit(pair('late'));
  });
  await expect(stalled).rejects.toThrow('lost');
  expect(bodies((await replica()).store)).toEqual(before);
});

test('the history pages back through sparse and dense stretches', async () => {
  const history = new History(connection);
  const names = Array.from({ length: 400 }, (_, index) =>
    index < 30 || index % 97 === 0 ? 'rare' : 'common',
  );
  const entryOf = (name, index) => ({
    v: 1,
    time: '',
    requestId: `${index}`,
    change: 'changed',
    kind: 'Script',
    name,
    by: {},
    fields: {},
  });
  await history.add(
    names.map((name, index) => ({ key: storeId('Script', name), entry: entryOf(name, index) })),
  );
  const read = [];
  let before: number | undefined;
  do {
    const page = await history.read(storeId('Script', 'rare'), 3, before);
    read.push(...page.entries.map(({ requestId }) => Number(requestId)));
    before = page.before;
  } while (before);
  expect(read).toEqual(names.flatMap((name, index) => (name === 'rare' ? index : [])).reverse());
});

test('identities of one name all hold, and the first lies where release 0.1.0 looks for it', async () => {
  const { store, writer } = await replica();
  const ada = (issuer) =>
    [
      storeId('Identity', 'ada', issuer),
      { v: 1, item: { kind: 'Identity', name: 'ada', issuer }, digest: '' },
    ] as const;
  const gone = (issuer) => [ada(issuer)[0], undefined] as const;
  const steps = [
    [[ada('one')], ['one']],
    [
      [ada(undefined), ada('two')],
      ['one', 'two', undefined],
    ],
    [[gone('one')], ['two', undefined]],
    [
      [gone('one'), ada('three')],
      ['three', 'two', undefined],
    ],
    [
      [gone(undefined), gone('three'), ada('one')],
      ['one', 'two'],
    ],
  ];
  for (const [entries, issuers] of steps) {
    await writer.inTurn(soon(), (turn) => turn.commit(new Map(entries)));
    const restarted = (await replica()).store;
    await restarted.reach(store.revision, soon());
    for (const { snapshot } of [store, restarted])
      expect(new Map([...snapshot].filter(([key]) => key.startsWith('Identity.')))).toEqual(
        new Map(issuers.map(ada)),
      );
  }
  const bucket = await connection.jetStream.views.kv(buckets.items, { bindOnly: true });
  expect((await bucket.get(storeId('Identity', 'ada'))).json().item.issuer).toBe('one');
});
