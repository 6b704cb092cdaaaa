import { randomUUID } from 'node:crypto';
import {
  notRun,
  ProblemError,
  type SessionCall,
  type SessionEnd,
  type Settings,
  type Work,
} from '../../contracts/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { type SessionStore, sessionEnded } from '../../libs/bus/index.ts';
import type { Launcher, LaunchSpec, Lease, RunResult, WorkerPool } from '../../libs/pwsh/workers/index.ts';

const sweepEveryMs = 250;
const maxFunctions = 1000;

export interface PersistentSessionsParts {
  settings: Settings;
  records: SessionStore;
  pool: WorkerPool;
  launcher: Launcher;
  log: Log;
}

interface Session {
  id: string;
  instance: string;
  /** Held from its first call to its end. */
  lease?: Lease;
  /** Known here even when the record could not be written. */
  ended?: SessionEnd;
  /** Running or waiting. */
  calls: number;
  lastCallEnded: Promise<void>;
  usedAt: number;
}

/** One worker at least is left for calls without a session. */
function sessionCapacity({ executor, sessions }: Pick<Settings, 'executor' | 'sessions'>): number {
  return Math.min(sessions.perExecutor ?? Math.floor(executor.workers / 2), executor.workers - 1);
}

function endCausedBy({ outcome }: RunResult, { worker }: Lease): SessionEnd | undefined {
  if (worker.usable) return undefined;
  if (outcome === 'limit') return 'runLimit';
  return outcome === 'lost' ? 'workerLost' : 'leftBehind';
}

/** The persistent sessions of one executor, each in a worker of its own. */
export class PersistentSessions {
  /** This executor's id. It is new at each start, so that a restarted executor is not mistaken for the old one. */
  readonly executor: string = randomUUID();
  private readonly sessions = new Map<string, Session>();
  private readonly starting = new Set<Session>();
  private readonly timer: NodeJS.Timeout;
  private sweeping: Promise<void> | undefined;

  constructor(private readonly parts: PersistentSessionsParts) {
    this.timer = setInterval(() => {
      this.sweeping ??= this.sweep()
        .catch((err) => parts.log.warn({ err }, 'sessions could not be tidied; trying again'))
        .finally(() => {
          this.sweeping = undefined;
        });
    }, sweepEveryMs).unref();
  }

  /** How many sessions have a worker here. Undefined when there is no room for another. */
  loadIfRoom(): number | undefined {
    const gone = ({ id, calls }: Session): boolean => calls === 0 && !this.parts.records.mayHave(id);
    const count = [...this.sessions.values()].filter((session) => session.lease && !gone(session)).length;
    return count < sessionCapacity(this.parts.settings) ? count : undefined;
  }

  /** Lends the session's worker once its earlier calls have ended. Throws a ProblemError when it cannot. */
  async leaseWorker(work: Work, { id, instance }: SessionCall, spec: LaunchSpec): Promise<Lease> {
    const session = this.sessions.get(instance) ?? {
      id,
      instance,
      calls: 0,
      lastCallEnded: Promise.resolve(),
      usedAt: Date.now(),
    };
    if (session.calls >= this.parts.settings.limits.maxCallsPerCaller)
      throw new ProblemError(notRun('Too many calls wait for this session.'));
    this.sessions.set(instance, session);
    const earlier = session.lastCallEnded;
    let release = (): void => undefined;
    session.calls++;
    session.lastCallEnded = new Promise<void>((resolve) => {
      release = resolve;
    }).then(() => {
      session.calls--;
      session.usedAt = Date.now();
    });
    try {
      await earlier;
      return { ...(await this.leaseFor(session, work, spec)), release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Updates the session's record. Call it before replying, so that the next call sees new functions, or that the session ended. */
  async noteRun(call: SessionCall, result: RunResult, requestId: string): Promise<void> {
    const { records, log } = this.parts;
    const session = this.sessions.get(call.instance);
    if (!session?.lease) return;
    const ended = endCausedBy(result, session.lease);
    try {
      if (!call.keep) await records.remove(session, 'lastCall');
      else if (ended) await this.end(session, ended);
      else {
        await records.change(session, (record) => {
          const functions = [...new Set([...record.functions, ...call.defines])].slice(-maxFunctions);
          return record.ended ? record : { ...record, functions, usedAt: Date.now() };
        });
      }
    } catch (err) {
      log.error({ err, requestId }, "a session's record could not be written");
    }
  }

  /** Ends every session. Call it once no call is running. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    const ends = [...this.sessions.values()].map((session) => this.end(session, 'executorLost'));
    await Promise.allSettled([this.sweeping, ...ends]);
  }

  private async leaseFor(session: Session, work: Work, spec: LaunchSpec): Promise<Lease> {
    const { records, launcher } = this.parts;
    const record = await records.read(session.id).catch(() => {
      throw new ProblemError(notRun("The session's record is out of reach."));
    });
    if (record?.instance !== session.instance || record.caller.id !== work.callerId)
      throw new ProblemError(sessionEnded('cleanedUp'));
    const { lease } = session;
    let ended = record.ended ?? session.ended;
    if (lease && !lease.worker.usable) ended ??= 'workerLost';
    if (lease && lease.launchId !== launcher.identify(spec)) ended ??= 'grantChanged';
    if (!ended) return lease ?? this.startWorker(session, work, spec);
    await this.end(session, ended).catch(() => undefined);
    throw new ProblemError(sessionEnded(ended));
  }

  private async startWorker(session: Session, { startBy }: Work, spec: LaunchSpec): Promise<Lease> {
    const { pool, records } = this.parts;
    // The session owns the worker. Otherwise an idle session would count against its caller's worker limit.
    const name = `session ${session.instance}`;
    try {
      await this.takeSlot(session);
      session.lease = await pool.lease({ owner: name, affinity: name, spec, deadline: startBy });
      if (!session.lease) throw new ProblemError(notRun('No worker was free in time.'));
      return session.lease;
    } finally {
      this.starting.delete(session);
      // Nothing ran in it, so a retry may begin it on any executor.
      if (!session.lease && session.calls === 1) await records.remove(session).catch(() => undefined);
    }
  }

  /** Checks for room again, because several policy replicas may have been offered the same free slot. */
  private async takeSlot(session: Session): Promise<void> {
    const hasRoom = (): boolean =>
      [...this.sessions.values()].filter((other) => other.lease || this.starting.has(other)).length <
      sessionCapacity(this.parts.settings);
    if (!hasRoom()) await this.sweep();
    if (!hasRoom()) throw new ProblemError(notRun('No executor has room for another session.'));
    this.starting.add(session);
  }

  private async end(session: Session, ended: SessionEnd): Promise<void> {
    session.ended ??= ended;
    await this.stopWorker(session);
    await this.parts.records.end(session, session.ended);
  }

  private async stopWorker(session: Session): Promise<void> {
    const { lease } = session;
    session.lease = undefined;
    await lease?.worker.end();
    lease?.release();
  }

  /** Stops the workers of sessions that are idle, ended or removed. A running call is never interrupted. */
  private async sweep(): Promise<void> {
    const { records, settings } = this.parts;
    const isIdle = (usedAt: number): boolean => Date.now() - usedAt > settings.sessions.idleSeconds * 1000;
    const own = records.all()?.filter(({ executor, ended }) => executor === this.executor && !ended);
    if (!own) return;
    for (const session of [...this.sessions.values()]) {
      if (session.calls > 0) continue;
      if (!own.some(({ instance }) => instance === session.instance)) {
        // The local copy of the records may be stale, and a session dropped too soon would restart empty.
        const record = await records.read(session.id);
        if (session.calls > 0 || (record?.instance === session.instance && !record.ended)) continue;
        this.sessions.delete(session.instance);
        await this.stopWorker(session);
      } else if (session.ended || session.lease?.worker.usable === false)
        await this.end(session, 'workerLost');
      else if (isIdle(session.usedAt)) await records.remove(session, 'idle');
    }
    // Sessions whose first call never arrived.
    for (const record of own)
      if (!this.sessions.has(record.instance) && isIdle(record.usedAt)) await records.remove(record, 'idle');
  }
}
