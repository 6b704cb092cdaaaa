import { expect, it } from 'vitest';
import { LogBench, range, record } from '../../../test/support/audit-log.ts';
import { searchLogs, tailLogs } from './index.ts';

const timeOf = (id) => new Date(id * 1000).toISOString();
const numbered = (id) =>
  record(id, {
    time: timeOf(id),
    requestId: `r${id % 3}`,
    action: id % 4 ? 'authenticated' : 'throttled',
    ...(id % 5 ? { user: 'Corp\\Ann' } : { apiKey: 'nightly' }),
    // Longer than one read.
    ...(id === 7 && { command: 'x'.repeat(600_000) }),
  });
async function logOf(ids) {
  const bench = new LogBench();
  const log = await bench.open();
  for (let at = 0; at < ids.length; at += 3) await log.append(ids.slice(at, at + 3).map(numbered));
  return { folder: bench.folder, log };
}
async function idsOf(batches) {
  const ids = [];
  for await (const batch of batches) ids.push(...batch.map(({ id }) => Number(id)));
  return ids;
}

it('merges rotated logs by time, shows a record that both have once, and filters', async () => {
  const logs = [
    await logOf(range(1, 16).filter((id) => id % 2)),
    await logOf([2, 4, 6, 8, 5, 10, 12, 14, 16]),
  ];
  const folders = logs.map(({ folder }) => folder);
  const search = (filter) => idsOf(searchLogs(folders, filter));
  const tail = (count, filter = {}) => idsOf(tailLogs(async () => folders, filter, { count, follow: false }));
  expect(await search({})).toEqual(range(1, 16));
  expect(await search({ callers: ['NIGHTLY'] })).toEqual([5, 10, 15]);
  expect(await search({ callers: ['corp\\ann'], actions: ['throttled'], requests: ['r1', 'r2'] })).toEqual([
    4, 8, 16,
  ]);
  expect(await search({ since: timeOf(6), until: timeOf(9) })).toEqual([6, 7, 8]);
  expect(await tail(3)).toEqual([14, 15, 16]);
  expect(await tail(0)).toEqual([]);
  expect(await tail(99, { requests: ['r1'] })).toEqual([1, 4, 7, 10, 13, 16]);
  await Promise.all(logs.map(({ log }) => log.close()));
});

it('follows through several rotations between two looks, and takes up a new replica', async () => {
  const logs = [await logOf([1, 2])];
  const tail = tailLogs(async () => logs.map(({ folder }) => folder), {}, { count: 1, follow: true });
  const ids = (await tail.next()).value.map(({ id }) => Number(id));
  for (const id of range(3, 14)) await logs[0].log.append([numbered(id)]);
  logs.push(await logOf([14, 15]));
  for await (const batch of tail) {
    ids.push(...batch.map(({ id }) => Number(id)));
    if (batch.length === 0 && ids.includes(15)) break;
  }
  expect(ids).toEqual(range(2, 15));
  await Promise.all(logs.map(({ log }) => log.close()));
});
