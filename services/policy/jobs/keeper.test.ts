import { pino } from 'pino';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Job } from '../../../contracts/index.ts';
import {
  Connection,
  changeJob,
  createJobStreams,
  ended,
  JobShelf,
  OwnedJobs,
} from '../../../libs/bus/index.ts';
import { type Server, startNats, until } from '../../../test/support/index.ts';
import { JobKeeper } from './keeper.ts';

const settings = {
  ...{ keepSeconds: 600, queueWaitSeconds: 300, workers: 1 },
  ...{ maxUnfinishedPerCaller: 2, maxKeptPerCaller: 2, maxStoredBytes: 1 << 20 },
};
const audited = [];
let nats: Server;
let connection: Connection;
let shelf: JobShelf;
let keeper: JobKeeper;

beforeAll(async () => {
  nats = await startNats();
  connection = await Connection.open('policy', { urls: [nats.url] }, pino({ level: 'silent' }));
  await createJobStreams(connection, settings);
  // As every later start does.
  await createJobStreams(connection, { ...settings, keepSeconds: 700 });
  shelf = await JobShelf.open(connection);
  const audit = { emit: async ({ requestId }, events) => void audited.push([requestId, events]) };
  keeper = new JobKeeper({ connection, shelf, audit, settings });
  await keeper.start();
});
afterAll(async () => {
  await keeper?.stop();
  await connection?.close();
  await nats?.stop();
});

const jobOf = (owner, id, more = {}): Job => ({
  ...{ v: 1, id, owner, state: 'queued', format: 'raw', languageMode: 'FullLanguage' },
  ...{ createdAt: Date.now(), startBy: Date.now() + 600_000, audit: { requestId: id }, ...more },
});

it('ends a job that no worker took in time, for good', async () => {
  const job = jobOf('late', 'a', { startBy: Date.now() });
  await keeper.add(job);
  const finished = await new OwnedJobs(shelf, 'late').finished('a', AbortSignal.timeout(20_000));
  expect(finished).toMatchObject({ state: 'notRun', problem: { code: 'unavailable' } });
  expect(await changeJob(shelf, job, (stored) => ({ ...stored, state: 'running' }))).toBeUndefined();
  expect(await until('the audit', () => audited[0])).toEqual([
    'a',
    [{ action: 'scriptFailed', reason: 'notRun' }],
  ]);
});

it('holds the cap against jobs that come at once, for each owner', async () => {
  const jobs = [jobOf('*', 'b'), jobOf('*', 'c'), jobOf('*', 'd'), jobOf('other', 'e')];
  expect(await Promise.all(jobs.map((job) => keeper.add(job)))).toEqual([true, true, false, true]);
  expect((await new OwnedJobs(shelf, '*').list()).map(({ id }) => id).sort()).toEqual(['b', 'c']);
});

it('removes old and surplus jobs with their records', async () => {
  const old = { ...ended(jobOf('old', 'f'), 'completed'), endedAt: Date.now() - 601_000 };
  await shelf.append(old, 1, 'a line\n');
  await shelf.write(old, 0);
  for (const id of ['g', 'h', 'i']) await shelf.write(ended(jobOf('many', id), 'completed'), 0);
  await until(
    'the removals',
    async () => (await shelf.list('many')).length === 2 && !(await shelf.read(old)),
  );
  expect((await shelf.list('many')).map(({ id }) => id)).toEqual(['h', 'i']);
  await until('the purge', async () => (await shelf.parts(old, 0).next()).done);
});
