import { pino } from 'pino';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Job } from '../../../contracts/index.ts';
import {
  Connection,
  changeJob,
  createJobStreams,
  endedJob,
  JobStore,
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
let jobStore: JobStore;
let keeper: JobKeeper;

beforeAll(async () => {
  nats = await startNats();
  connection = await Connection.open('policy', { urls: [nats.url] }, pino({ level: 'silent' }));
  await createJobStreams(connection, settings);
  // As every later start does.
  await createJobStreams(connection, { ...settings, keepSeconds: 700 });
  jobStore = await JobStore.open(connection);
  const audit = { emit: async ({ requestId }, events) => void audited.push([requestId, events]) };
  keeper = new JobKeeper({ connection, jobStore, audit, settings });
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
  const finished = await new OwnedJobs(jobStore, 'late').finished('a', AbortSignal.timeout(20_000));
  expect(finished).toMatchObject({ state: 'notRun', problem: { code: 'unavailable' } });
  expect(await changeJob(jobStore, job, (stored) => ({ ...stored, state: 'running' }))).toBeUndefined();
  expect(await until('the audit', () => audited[0])).toEqual([
    'a',
    [{ action: 'scriptFailed', reason: 'notRun' }],
  ]);
});

it('holds the cap against jobs that come at once, for each owner', async () => {
  const jobs = [jobOf('*', 'b'), jobOf('*', 'c'), jobOf('*', 'd'), jobOf('other', 'e')];
  expect(await Promise.all(jobs.map((job) => keeper.add(job)))).toEqual([true, true, false, true]);
  expect((await new OwnedJobs(jobStore, '*').list()).map(({ id }) => id).sort()).toEqual(['b', 'c']);
});

it('removes old and surplus jobs with their records', async () => {
  const old = { ...endedJob(jobOf('old', 'f'), 'completed'), endedAt: Date.now() - 601_000 };
  await jobStore.append(old, 1, 'a line\n');
  await jobStore.write(old, 0);
  for (const id of ['g', 'h', 'i']) await jobStore.write(endedJob(jobOf('many', id), 'completed'), 0);
  await until(
    'the removals',
    async () => (await jobStore.list('many')).length === 2 && !(await jobStore.read(old)),
  );
  expect((await jobStore.list('many')).map(({ id }) => id)).toEqual(['h', 'i']);
  await until('the purge', async () => (await jobStore.parts(old, 0).next()).done);
});
