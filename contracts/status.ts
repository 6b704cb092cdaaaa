import type { ReplicaReport, WorkerCensus } from './generated/types.ts';

/** What waits in JetStream. It is read from the server, so it needs no executor, audit service or sink. */
export interface Backlog {
  /** Work that no executor has taken yet, by pool. */
  queues: Map<string, number>;
  audit: { backlog: number; fullRatio: number; oldestSeconds: number };
  setAside: number;
  sinks: { name: string; lag: number }[];
}

export interface Replica extends ReplicaReport {
  /** How far its clock is at least ahead of this one, or behind when negative. */
  clockOffsetMs: number;
}

export interface Series {
  stepSeconds: number;
  points: {
    time: string;
    requests: number;
    refused: number;
    failed: number;
    p50Ms: number | null;
    p95Ms: number | null;
    p99Ms: number | null;
  }[];
}

export interface ReplicaStatus
  extends Pick<
      Replica,
      'id' | 'service' | 'version' | 'host' | 'pid' | 'uptimeSeconds' | 'missing' | 'clockOffsetMs'
    >,
    Pick<Replica, 'pool' | 'workers' | 'redis' | 'disk'> {
  ready: boolean;
}

export interface PoolStatus {
  name: string;
  /** Whether a policy sends work here. */
  named: boolean;
  executors: number;
  queued: number;
  workers: WorkerCensus;
  jobWorkers: WorkerCensus;
}

/** The body of GET /v1/status. */
export interface Status extends Omit<Backlog, 'queues'> {
  time: string;
  replicas: ReplicaStatus[];
  pools: PoolStatus[];
  series: Series;
}
