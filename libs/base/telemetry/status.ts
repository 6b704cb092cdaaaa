import {
  type Backlog,
  type PoolStatus,
  type Replica,
  type ReplicaStatus,
  type Status,
  serviceNames,
  type WorkerCensus,
} from '../../../contracts/index.ts';
import { mergeTraffic } from './traffic.ts';

export function addWorkerCounts(censuses: (WorkerCensus | undefined)[]): WorkerCensus {
  const total = (state: keyof WorkerCensus): number =>
    censuses.reduce((sum, census) => sum + (census?.[state] ?? 0), 0);
  return { starting: total('starting'), idle: total('idle'), busy: total('busy'), limit: total('limit') };
}

function poolsOf(replicas: Replica[], queues: Backlog['queues']): PoolStatus[] {
  const named = replicas.flatMap(({ service, namedPools = [] }) => (service === 'policy' ? namedPools : []));
  const names = new Set([...named, ...queues.keys(), ...replicas.flatMap(({ pool }) => pool ?? [])]);
  return [...names].sort().map((name) => {
    const executors = replicas.filter(({ pool }) => pool === name);
    return {
      name,
      named: named.includes(name),
      executors: executors.length,
      queued: queues.get(name) ?? 0,
      workers: addWorkerCounts(executors.map(({ workers }) => workers)),
      jobWorkers: addWorkerCounts(executors.map(({ jobWorkers }) => jobWorkers)),
    };
  });
}

function replicaStatus(replica: Replica): ReplicaStatus {
  const { id, service, version, host, pid, uptimeSeconds, missing, clockOffsetMs } = replica;
  const { pool, workers, redis, disk } = replica;
  const identity = { service, id, version, host, pid, uptimeSeconds, clockOffsetMs };
  return { ...identity, ready: missing.length === 0, missing, pool, workers, redis, disk };
}

export function composeStatus(replicas: Replica[], { queues, ...backlog }: Backlog): Status {
  const rank = ({ service }: Replica): number => serviceNames.indexOf(service);
  return {
    time: new Date().toISOString(),
    replicas: replicas
      .toSorted((a, b) => rank(a) - rank(b) || a.host.localeCompare(b.host) || a.pid - b.pid)
      .map(replicaStatus),
    pools: poolsOf(replicas, queues),
    ...backlog,
    series: mergeTraffic(
      replicas.flatMap(({ service, traffic = [] }) => (service === 'ingress' ? traffic : [])),
    ),
  };
}
