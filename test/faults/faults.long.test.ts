import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { AuditRecord } from '../../contracts/index.ts';
import { serviceNames } from '../../contracts/service-names.ts';
import { buckets, streams } from '../../libs/bus/index.ts';
import { keyItem, runPwshgate, tempFolder, until, writeFiles } from '../support/index.ts';
import { type Deployment, startDeployment } from './deployment.ts';
import { type Call, Load } from './load.ts';
import type { Part } from './part.ts';
import { brokenPromises } from './promises.ts';

const rounds = Number(process.env.FAULT_ROUNDS ?? 1);
const seed = Number(process.env.FAULT_SEED ?? 1);
/** The long run's pauses outlast the time after which a silent part is given up. */
const longestPauseMs = rounds > 1 ? 25_000 : 1500;
const queueWaitSeconds = rounds > 1 ? 30 : 20;

function seeded(from: number): () => number {
  let state = from;
  const next = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  // The first numbers after a small seed are small too.
  next();
  next();
  return next;
}

const random = seeded(seed);
const pick = <T>(list: T[]): T => list[Math.floor(random() * list.length)];
const marks = tempFolder();
const policy = {
  kind: 'Policy',
  name: 'load',
  auditLevel: 'Standard',
  allowedCommands: ['Add-Content', 'Start-Sleep'],
  sandbox: { write: [marks] },
};
const faults: { name: string; from: number; to: number }[] = [];
let deployment: Deployment;
let load: Load;

beforeAll(async () => {
  deployment = await startDeployment(
    JSON.stringify(policy) + keyItem('load', { policy: 'load', requestLimit: 100_000_000 }),
    {
      listen: { drainDelaySeconds: 1.5 },
      limits: { queueWaitSeconds },
      executor: { workers: 1, spareWorkers: 0 },
      jobs: { workers: 1, queueWaitSeconds: 2 * queueWaitSeconds, maxKeptPerCaller: 100_000 },
    },
  );
  load = await Load.start(deployment, marks, seeded(seed + 1), rounds > 1 ? 16 : 4);
  await load.succeeds(5);
  await load.settle();
}, 240_000);

afterAll(async () => {
  await load?.stop();
  await deployment?.stop();
  const logs = deployment?.parts.map((part) => [`${part.name}.log`, part.log()]) ?? [];
  if (process.env.FAULT_LOGS)
    writeFiles(process.env.FAULT_LOGS, {
      ...Object.fromEntries(logs),
      'calls.json': JSON.stringify(load?.calls ?? []),
    });
});

it('keeps three copies of every stream', async () => {
  const found = await deployment.streamsOn(0);
  const madeOnFirstUse = [streams.restoreTrial, streams.scriptFiles];
  const lasting = Object.values(streams).filter((name) => !madeOnFirstUse.includes(name));
  expect(found.map(({ name }) => name)).toEqual(expect.arrayContaining(lasting));
  expect(found.filter(({ config }) => config.num_replicas !== 3)).toEqual([]);
});

it('fails no request through a rolling restart of every service', { timeout: 300_000 }, async () => {
  const from = load.calls.length;
  for (const index of [0, 1]) {
    load.during = `restart of each service's replica ${index}`;
    const restart = async (part: Part) => {
      expect([part.name, await part.stop('SIGTERM')]).toEqual([part.name, 0]);
      await part.start();
    };
    await Promise.all(serviceNames.map((service) => restart(deployment.services[service][index])));
    await until('the load balancer', () => load.isReady(deployment.urls[index]));
    await load.succeeds(3);
  }
  const calls = load.calls.slice(from);
  await load.settle();
  expect(calls.length).toBeGreaterThan(10);
  expect(calls.filter(({ status }) => status !== 200 && status !== 202)).toEqual([]);
  const jobs = calls.filter(({ status }) => status === 202);
  expect(await Promise.all(jobs.map(endOfJob))).toEqual(jobs.map(() => 'completed'));
  console.log(`${calls.length} calls through the rolling restart`);
});

async function kill(part: Part): Promise<void> {
  await part.stop('SIGKILL');
  await sleep(random() * longestPauseMs * 0.3);
  await part.start();
}

const pause = (part: Part) => part.pause(500 + random() * longestPauseMs);

it('recovers unaided when each part in turn is killed and paused', {
  timeout: rounds * 900_000,
}, async () => {
  const led = [streams.work, streams.events, `KV_${buckets.claims}`, `KV_${buckets.items}`];
  const everyone = {
    ...Object.fromEntries(serviceNames.map((name) => [name, () => pick(deployment.services[name])])),
    redis: () => deployment.redis,
    nats: () => deployment.leaderOf(pick(led)),
  };
  const victims = (process.env.FAULT_PARTS?.split(',') ?? Object.keys(everyone)).map(
    (name) => everyone[name],
  );
  const plan = victims.flatMap((victim) => [kill, pause].map((fault) => ({ victim, fault })));
  for (let round = 0; round < rounds; round++) {
    const order = plan.map((step) => ({ ...step, place: random() })).sort((a, b) => a.place - b.place);
    for (const { victim, fault } of order) {
      const part = await victim();
      const [name, from] = [`${fault.name} of ${part.name}`, Date.now()];
      load.during = `${name}, fault ${faults.length + 1}`;
      await fault(part);
      await load.succeeds(rounds > 1 ? 20 : 3);
      faults.push({ name, from, to: Date.now() });
      // In the other rounds, a fault finds the calls that the one before has left waiting.
      if (round % 2 === 1) await load.settle();
    }
  }
  expect(load.calls.at(-1).during).toContain(`fault ${rounds * plan.length}`);
});

/** A job goes on after its answer. A cluster may take a while longer to mend than the calls show. */
function faultsMet({ began, ended, status }: Call): string[] {
  const met = ({ name, from, to }) =>
    (status === 202 || from <= ended) && began <= to + (/nats/.test(name) ? 20_000 : 0);
  return faults.filter(met).map(({ name }) => name);
}

function auditLogs(): AuditRecord[][] {
  return deployment.services.audit.map(({ name }) =>
    readFileSync(join(deployment.folder, name, 'audit', 'audit.jsonl'), 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  );
}

function endOfJob(call: Call): Promise<string> {
  const ended = async () => {
    const { state } = await load.job(call);
    return state !== 'queued' && state !== 'running' && state;
  };
  return until(`the end of job ${call.number}`, ended, 90_000);
}

it('kept its promises to every call', { timeout: 300_000 }, async () => {
  await load.stop();
  const jobStates = new Map<Call, string>();
  for (const call of load.calls) if (call.status === 202) jobStates.set(call, await endOfJob(call));
  // With both queues served, nothing can run or be recorded any more.
  await until('the work queue to be served', () => deployment.isServed(streams.work), 90_000);
  await Promise.all(deployment.services.executor.map((part) => part.stop('SIGTERM')));
  await until('the events to be recorded', () => deployment.isServed(streams.events), 90_000);

  for (const audit of deployment.services.audit) {
    await audit.stop('SIGTERM');
    const verified = await runPwshgate(['audit', 'verify', '--data', audit.name], { cwd: deployment.folder });
    expect(verified).toMatchObject({ code: 0 });
  }
  const logs = auditLogs();
  for (const log of logs) expect(log.length - new Set(log.map(({ id }) => id)).size).toBe(0);
  const records = new Map<string | undefined, AuditRecord[]>();
  for (const record of new Map(logs.flat().map((each) => [each.id, each])).values())
    records.set(record.scriptHash, [...(records.get(record.scriptHash) ?? []), record]);
  const evidence = load.calls.map((call) => {
    const mark = join(marks, `${call.number}`);
    return {
      call,
      runs: existsSync(mark) ? readFileSync(mark, 'utf8').split('\n').length - 1 : 0,
      records: records.get(call.scriptHash) ?? [],
      jobState: jobStates.get(call),
      faultsMet: faultsMet(call),
    };
  });

  const counts: Record<string, number> = {};
  for (const { call, jobState, runs } of evidence) {
    const outcome = `${jobState ? `job ${jobState}` : call.status}, ran ${runs}`;
    counts[outcome] = (counts[outcome] ?? 0) + 1;
  }
  const longestMs = Math.max(...load.calls.map(({ began, ended }) => ended - began));
  console.log({ seed, faults: faults.length, calls: evidence.length, longestMs, ...counts });
  expect(
    evidence.flatMap((each) =>
      brokenPromises(each).map((promise) => ({ promise, ...each.call, jobState: each.jobState })),
    ),
  ).toEqual([]);
});
