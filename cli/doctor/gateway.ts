import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Backlog,
  type Replica,
  type ReplicaStatus,
  type Settings,
  type Status,
  serviceNames,
} from '../../contracts/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { composeStatus } from '../../libs/base/telemetry/index.ts';
import { Connection, inspectStreams, ReplicaFinder, readBacklog } from '../../libs/bus/index.ts';
import { judgeDisk } from './audit-log.ts';
import { type Diagnosis, fault, ok, problemsOrOk, warning } from './diagnosis.ts';
import { judgeFailures, judgeNatsErrors } from './failures.ts';
import { judgeStreams } from './nats.ts';

const electionMs = 12_000;
const emptyBacklog: Backlog = {
  queues: new Map(),
  audit: { backlog: 0, fullRatio: 0, oldestSeconds: 0 },
  setAside: 0,
  sinks: [],
};
const skewMs = { warning: 500, fault: 2000 };
const lagRecords = { warning: 1000, fault: 10_000 };

const nameOf = ({ service, host, pid }: ReplicaStatus): string => `${service} on ${host} (pid ${pid})`;

function judgeReplicas({ replicas }: Status): Diagnosis[] {
  const check = 'replicas';
  const absent = serviceNames.filter(
    (name) => !replicas.some(({ service, ready }) => service === name && ready),
  );
  const troubles = [
    ...absent.map((name) =>
      fault(
        check,
        `No ${name} is ready.`,
        `Start one with pwshgate serve ${name}. If one runs, read its log.`,
      ),
    ),
    ...replicas
      .filter(({ ready }) => !ready)
      .map((replica) =>
        warning(
          check,
          `${nameOf(replica)} is not ready: ${replica.missing.join(', ')}.`,
          'If that lasts, read its log.',
        ),
      ),
    ...replicas
      .filter(({ redis }) => redis === false)
      .map((replica) =>
        fault(check, `${nameOf(replica)} cannot reach Redis.`, 'Run pwshgate doctor throttle there.'),
      ),
  ];
  return problemsOrOk(troubles, check, `All ${replicas.length} replicas are ready.`);
}

function judgeVersions({ replicas }: Status): Diagnosis[] {
  const versions = [...new Set(replicas.map(({ version }) => version))];
  if (versions.length < 2) return versions.map((version) => ok('versions', `All run ${version}.`));
  const lists = versions.map(
    (one) =>
      `${one} (${replicas
        .filter(({ version }) => version === one)
        .map(nameOf)
        .join(', ')})`,
  );
  return [
    warning('versions', `Versions are mixed: ${lists.join('; ')}.`, 'Finish the upgrade, or roll it back.'),
  ];
}

function judgeClocks({ replicas }: Status): Diagnosis[] {
  const sorted = replicas.toSorted((a, b) => a.clockOffsetMs - b.clockOffsetMs);
  const [slowest, fastest] = [sorted[0], sorted.at(-1)];
  if (!slowest || !fastest) return [];
  const skew = fastest.clockOffsetMs - slowest.clockOffsetMs;
  if (skew < skewMs.warning) return [ok('clocks', 'No clock is seen to be half a second from another.')];
  const found = `The clock of ${nameOf(fastest)} is ${(skew / 1000).toFixed(1)} s ahead of that of ${nameOf(slowest)}.`;
  const advice = 'Run NTP on both machines. Deadlines and tokens go by the time of day.';
  return [(skew < skewMs.fault ? warning : fault)('clocks', found, advice)];
}

function judgePools({ pools }: Status): Diagnosis[] {
  return pools.flatMap(({ name, named, executors, queued }) => {
    if (executors > 0)
      return ok('pools', `The pool ${name} has ${executors} executor${executors > 1 ? 's' : ''}.`);
    if (!named && queued === 0) return [];
    const need =
      queued > 0 ? `Work waits for the pool ${name} (${queued})` : `A policy names the pool ${name}`;
    const advice = `Start an executor with executor.pool: ${name}, or correct the policy's pool.`;
    return fault('pools', `${need}, but no executor serves it.`, advice);
  });
}

function judgeAudit({ audit: { backlog, fullRatio, oldestSeconds } }: Status): Diagnosis {
  const found = `${backlog} messages wait for audit, the oldest for ${oldestSeconds} s. Their queue is ${Math.floor(fullRatio * 100)}% full.`;
  if (fullRatio <= 0.7 && oldestSeconds <= 60) return ok('audit', found);
  const advice = 'Start audit, or read its log and check its disk. When the queue is full, no script starts.';
  return (fullRatio > 0.7 ? fault : warning)('audit', found, advice);
}

function judgeSink({ name, lag }: Status['sinks'][number]): Diagnosis {
  const found = `The sink ${name} is ${lag} records behind.`;
  if (lag <= lagRecords.warning) return ok('sinks', found);
  const advice =
    "Audit's log says why it is not taking them. At 80% of audit.streamRecords, audit stops taking events.";
  return (lag > lagRecords.fault ? fault : warning)('sinks', found, advice);
}

function judgeBacklog(status: Status): Diagnosis[] {
  const setAside = `${status.setAside} messages have been set aside.`;
  const advice = 'See docs/operate/runbooks.md#pwshgatemessagessetaside.';
  return [
    judgeAudit(status),
    ...status.sinks.map(judgeSink),
    ...(status.setAside > 0 ? [warning('set aside', setAside, advice)] : []),
  ];
}

/** Without a backlog, only what the replicas say of themselves. */
export function judgeGateway(replicas: Replica[], backlog: Backlog | undefined): Diagnosis[] {
  const status = composeStatus(replicas, backlog ?? emptyBacklog);
  return [
    ...judgeReplicas(status),
    ...judgeFailures(replicas),
    ...replicas.flatMap(({ service, host, natsErrors }) =>
      judgeNatsErrors(`${service} on ${host}`, natsErrors),
    ),
    ...judgeVersions(status),
    ...judgeClocks(status),
    ...judgePools(status),
    ...status.replicas.flatMap(({ disk, host }) => (disk ? judgeDisk(`on ${host}`, disk) : [])),
    ...(backlog ? judgeBacklog(status) : []),
  ];
}

async function retryDuringElection<T>(ask: () => Promise<T>): Promise<T | undefined> {
  for (const giveUpAt = Date.now() + electionMs; Date.now() < giveUpAt; await sleep(500)) {
    const answer = await ask().catch(() => undefined);
    if (answer) return answer;
  }
  return undefined;
}

/** Asks NATS and the replicas themselves, so it needs neither ingress nor policy. */
export async function checkGateway(settings: Settings['nats'], log: Log): Promise<Diagnosis[]> {
  const connection = await Connection.open('policy', settings, log);
  const [replicas, backlog] = await Promise.all([
    new ReplicaFinder(connection).call(),
    retryDuringElection(() => readBacklog(connection)),
  ]);
  const streams = await inspectStreams(connection).catch(() => undefined);
  await connection.close();
  const silent = fault(
    'streams',
    'JetStream does not answer for the streams, so the backlog and the sinks were not looked at.',
    "Start a majority of the NATS servers, and read their logs. After an upgrade, give them this version's permissions.",
  );
  return [
    ...(streams ? judgeStreams(streams, settings.replicas ?? 1) : []),
    ...(streams && backlog ? [] : [silent]),
    ...judgeNatsErrors('doctor', connection.errors.lasting()),
    ...judgeGateway(replicas, backlog),
  ];
}
