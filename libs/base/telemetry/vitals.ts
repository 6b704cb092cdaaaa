import { randomUUID } from 'node:crypto';
import type { Backlog, ReplicaReport } from '../../../contracts/index.ts';
import { failures } from './failures.ts';

type Details = Pick<ReplicaReport, 'redis' | 'namedPools' | 'workers' | 'jobWorkers' | 'disk' | 'failures'>;

/** A service's ways to look at its own state. They are called only when someone asks. */
interface Probes {
  link?: {
    readonly up: boolean;
    readonly nats: { isClosed(): boolean };
    confirmSubscriptions(): Promise<void>;
  };
  /** An executor's pool. */
  pool?: string;
  /** For each thing that the service needs besides NATS, whether it has it. */
  needs?(): Record<string, boolean>;
  details?(): Details | Promise<Details>;
  traffic?(): ReplicaReport['traffic'];
  backlog?(): Promise<Backlog>;
}

/** The state of this replica, which health, metrics and status polls all read. */
class Vitals {
  readonly id = randomUUID();
  readonly probes: Probes = {};
  phase: 'starting' | 'serving' | 'draining' = 'starting';

  watch(probes: Probes): void {
    Object.assign(this.probes, probes);
  }

  /** Empty when the replica is ready. */
  missing(): string[] {
    if (this.phase === 'draining') return ['draining'];
    const { link, needs } = this.probes;
    const has = { starting: this.phase === 'serving', nats: link?.up, ...needs?.() };
    return Object.entries(has).flatMap(([name, met]) => (met ? [] : [name]));
  }

  /** A link that is down comes back by itself. Only one that the client has given up needs a restart. */
  get alive(): boolean {
    return this.phase === 'draining' || !this.probes.link?.nats.isClosed();
  }

  async details(): Promise<Details> {
    return { ...(await this.probes.details?.()), failures: failures.list() };
  }
}

export const vitals = new Vitals();
