import { afterAll, beforeAll, expect, it } from 'vitest';
import { AuditRecords } from '../../libs/bus/index.ts';
import { readAudit } from '../../services/policy/admin/audit-pages.ts';
import { cursorFor } from '../../services/policy/admin/audit-question.ts';
import { until } from '../support/until.ts';
import { auditBench } from './audit-bench.ts';
import { idsOf, record, records } from './records.ts';

const kept = 5600;
const rare = { action: 'commandBlocked', user: 'Corp\\Zoë', apiKey: 'Nightly' } as const;
const at = (index) => new Date(Date.UTC(2025, 0, 1) + index * 1000).toISOString();
const all = Array.from({ length: kept }, (_, index) =>
  record({ time: at(index), ...([0, 3, 700, 701, 2222, 5400].includes(index) && rare) }),
);
let bench: Awaited<ReturnType<typeof auditBench>>;
let finish: () => Promise<void>;

async function add(some) {
  const { last_seq: last } = await bench.state('audit');
  for (let index = 0; index < some.length; index += 500) await bench.emit(some.slice(index, index + 500));
  await until('the stream', async () => (await bench.state('audit')).last_seq === last + some.length);
}

beforeAll(async () => {
  bench = await auditBench((end) => {
    finish = end;
  });
  await bench.replica({ streamRecords: kept });
  await add(all);
});
afterAll(() => finish());

async function page(query, stopping = new AbortController().signal) {
  const auditRecords = new AuditRecords(bench.policy);
  const { body } = await readAudit({ request: { query }, auditRecords, stopping } as never);
  return JSON.parse(JSON.stringify(body));
}

async function pages(query) {
  const found = [await page(query)];
  while (found.at(-1).more) found.push(await page({ ...query, cursor: found.at(-1).nextCursor }));
  return found;
}

const isRare = ({ action }) => action === rare.action;

it.each([
  [{ limit: '1000' }, () => true],
  [{ action: rare.action, limit: '4' }, isRare],
  [{ action: rare.action, since: at(3), until: at(701) }, (_, index) => index === 3 || index === 700],
])('gives each record of %j once, in either order', async (query, wanted) => {
  const expected = idsOf(all.filter(wanted));
  const found = async (order) => idsOf((await pages({ ...query, order })).flatMap(({ items }) => items));
  expect(await found('oldest')).toEqual(expected);
  expect(await found('newest')).toEqual(expected.toReversed());
});

it('bounds the work of a call, and goes on from a short page', async () => {
  const found = await pages({ user: 'corp\\ZOË', apiKey: 'nightly' });
  expect(found.map(({ items }) => items.length)).toEqual([5, 1]);
  // An action is found by its subject, without reading the rest.
  expect(await pages({ action: rare.action, order: 'newest' })).toHaveLength(1);
});

it('finds a request, in another format, and nothing of the future', async () => {
  const { items } = await page({ requestId: all[3].requestId, format: 'ecs', limit: '1' });
  expect(items).toMatchObject([{ event: { id: all[3].id } }]);
  expect(await page({ since: '2999-01-01T00:00 01:00' })).toMatchObject({ items: [], more: false });
});

it.each([
  [{ format: 'cef' }, 'format must be one of'],
  [{ action: 'comandBlocked' }, 'commandBlocked'],
  [{ since: '2026-02-30' }, 'since must be'],
  [{ until: '2026-02-01T10:00' }, 'with its zone'],
  [{ since: '2026-02-02', until: '2026-02-01' }, 'before since'],
  [{ user: '' }, 'user is empty'],
  [{ wait: '21' }, 'wait must be'],
  [{ wait: '1', order: 'newest' }, 'followCursor'],
  [{ cursor: 'MXg' }, 'cursor must be'],
  [{ cursor: cursorFor({ streamId: 'a', newestFirst: true, next: 1 }), order: 'oldest' }, 'other order'],
  [{ cursor: cursorFor({ streamId: 'a', newestFirst: false, next: 1 }) }, 'replaced or restored'],
])('refuses %j', (query, words) => expect(page(query)).rejects.toThrow(words));

it('says when a cursor has fallen off, and keeps one over a new start of audit', async () => {
  const [lost, held] = [await page({ limit: '1' }), await page({ limit: '10' })];
  await bench.replica({ streamRecords: kept });
  await add(records(10));
  await expect(page({ cursor: lost.nextCursor })).rejects.toMatchObject({
    problem: { code: 'cursor-expired', detail: expect.stringContaining('dropped 9 records') },
  });
  expect((await page({ cursor: held.nextCursor, limit: '1' })).items).toEqual([all[10]]);
});

it("waits for a record that is not a reader's own, or until the service stops", async () => {
  const { followCursor: cursor } = await page({ order: 'newest', limit: '1' });
  const [own, news] = [records(2, { route: '/v1/audit' }), records(1)];
  await add(own);
  const polls = [page({ cursor, wait: '20' }), page({ cursor, wait: '20', reads: 'false' })];
  const stopped = await page({ cursor, wait: '20' }, AbortSignal.timeout(400));
  expect(stopped.items).toEqual(own);
  await add(news);
  expect((await Promise.all(polls)).map(({ items }) => items)).toEqual([[...own, ...news], news]);
});
