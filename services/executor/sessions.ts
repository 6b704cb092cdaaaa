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

const lookEveryMs = 250;
const maxFunctions = 1000;

export interface KeptSessionsParts {
  settings: Settings;
  records: SessionStore;
  pool: WorkerPool;
  launcher: Launcher;
  log: Log;
}

interface Kept {
  id: string;
  instance: string;
  /** Held from its first call to its end. */
  lease?: Lease;
  /** Known here even when the record could not be written. */
  ended?: SessionEnd;
  /** Running or waiting. */
  calls: number;
  lastTurn: Promise<void>;
  usedAt: number;
}

/** One worker at least is left for calls without a session. */
export function sessionCapacity({ executor, sessions }: Pick<Settings, 'executor' | 'sessions'>): number {
  return Math.min(sessions.perExecutor ?? Math.floor(executor.workers / 2), executor.workers - 1);
}

function endAfter({ outcome }: RunResult, { worker }: Lease): SessionEnd | undefined {
  if (worker.usable) return undefined;
  if (outcome === 'limit') return 'runLimit';
  return outcome === 'lost' ? 'workerLost' : 'leftBehind';
}

/** The persistent sessions of one executor, each in a worker of its own. */
export class KeptSessions {
  /** New with each start, so that no process is taken for one that died. */
  readonly executor: string = randomUUID();
  private readonly kept = new Map<string, Kept>();
  private readonly starting = new Set<Kept>();
  private readonly timer: NodeJS.Timeout;
  private sweeping: Promise<void> | undefined;

  constructor(private readonly parts: KeptSessionsParts) {
    this.timer = setInterval(() => {
      this.sweeping ??= this.sweep()
        .catch((err) => parts.log.warn({ err }, 'sessions could not be tidied; trying again'))
        .finally(() => {
          this.sweeping = undefined;
        });
    }, lookEveryMs).unref();
  }

  /** How many it keeps. Undefined when it has room for no more. */
  load(): number | undefined {
    const gone = ({ id, calls }: Kept): boolean => calls === 0 && !this.parts.records.mayHave(id);
    const count = [...this.kept.values()].filter((session) => session.lease && !gone(session)).length;
    return count < sessionCapacity(this.parts.settings) ? count : undefined;
  }

  /** Lends the session's worker once its earlier calls have ended. Throws a ProblemError when it cannot. */
  async turn(work: Work, { id, instance }: SessionCall, spec: LaunchSpec): Promise<Lease> {
    const session = this.kept.get(instance) ?? {
      id,
      instance,
      calls: 0,
      lastTurn: Promise.resolve(),
      usedAt: Date.now(),
    };
    if (session.calls >= this.parts.settings.limits.maxCallsPerCaller)
      throw new ProblemError(notRun('Too many calls wait for this session.'));
    this.kept.set(instance, session);
    const earlier = session.lastTurn;
    let release = (): void => undefined;
    session.calls++;
    session.lastTurn = new Promise<void>((resolve) => {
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

  /** Before the caller hears of a run, so that their next call finds its functions, or its end. */
  async noteRun(call: SessionCall, result: RunResult, requestId: string): Promise<void> {
    const { records, log } = this.parts;
    const session = this.kept.get(call.instance);
    if (!session?.lease) return;
    const ended = endAfter(result, session.lease);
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

  /** For when the last call has ended. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    const ends = [...this.kept.values()].map((session) => this.end(session, 'executorLost'));
    await Promise.allSettled([this.sweeping, ...ends]);
  }

  private async leaseFor(session: Kept, work: Work, spec: LaunchSpec): Promise<Lease> {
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

  private async startWorker(session: Kept, { startBy }: Work, spec: LaunchSpec): Promise<Lease> {
    const { pool, records } = this.parts;
    // Its own owner, or an idle session would count against its caller's other calls.
    const name = `session ${session.instance}`;
    try {
      await this.reserve(session);
      session.lease = await pool.lease({ owner: name, affinity: name, spec, deadline: startBy });
      if (!session.lease) throw new ProblemError(notRun('No worker was free in time.'));
      return session.lease;
    } finally {
      this.starting.delete(session);
      // Nothing ran in it, so a retry may begin it on any executor.
      if (!session.lease && session.calls === 1) await records.remove(session).catch(() => undefined);
    }
  }

  /** Several policy replicas may have been told of the same free place. */
  private async reserve(session: Kept): Promise<void> {
    const hasRoom = (): boolean =>
      [...this.kept.values()].filter((other) => other.lease || this.starting.has(other)).length <
      sessionCapacity(this.parts.settings);
    if (!hasRoom()) await this.sweep();
    if (!hasRoom()) throw new ProblemError(notRun('No executor has room for another session.'));
    this.starting.add(session);
  }

  private async end(session: Kept, ended: SessionEnd): Promise<void> {
    session.ended ??= ended;
    await this.stopWorker(session);
    await this.parts.records.end(session, session.ended);
  }

  private async stopWorker(session: Kept): Promise<void> {
    const { lease } = session;
    session.lease = undefined;
    await lease?.worker.end();
    lease?.release();
  }

  /** A call that is running goes on to its end, as one without a session does. */
  private async sweep(): Promise<void> {
    const { records, settings } = this.parts;
    const isIdle = (usedAt: number): boolean => Date.now() - usedAt > settings.sessions.idleSeconds * 1000;
    const own = records.all()?.filter(({ executor, ended }) => executor === this.executor && !ended);
    if (!own) return;
    for (const session of [...this.kept.values()]) {
      if (session.calls > 0) continue;
      if (!own.some(({ instance }) => instance === session.instance)) {
        // The copy may be behind, and a session that was forgotten too soon would start again empty.
        const record = await records.read(session.id);
        if (session.calls > 0 || (record?.instance === session.instance && !record.ended)) continue;
        this.kept.delete(session.instance);
        await this.stopWorker(session);
      } else if (session.ended || session.lease?.worker.usable === false)
        await this.end(session, 'workerLost');
      else if (isIdle(session.usedAt)) await records.remove(session, 'idle');
    }
    // Their first call never arrived.
    for (const record of own)
      if (!this.kept.has(record.instance) && isIdle(record.usedAt)) await records.remove(record, 'idle');
  }
}
