import type { WorkerCensus } from '../../../contracts/index.ts';
import type { Log } from '../../base/service/index.ts';
import type { Launcher, LaunchSpec } from './launch.ts';
import { Worker, WorkerGone } from './worker.ts';

/** A start costs seconds of processor time, so only work that has been going this long earns another process. */
const slowWorkMs = 150;
/** When there are more callers than processes, each keeps its process this long before it must give way. */
const turnMs = 2000;
const retryStartAfterMs = 1000;
const failureCountsMs = 15_000;

export interface PoolOptions {
  maxWorkers: number;
  maxPerOwner: number;
  /** So many processes of one affinity are started as soon as there is work for them. */
  eagerWorkers: number;
  idleMs: number;
  /** Kept warm. Without an affinity they are spares, each of which goes to the first who can use it. */
  standing: { count: number; spec: LaunchSpec; affinity?: string };
}

export interface LeaseRequest {
  /** Owners take turns, and none may occupy every process. */
  owner: string;
  /** Who may share a process, such as one caller under one grant. A process keeps its affinity for life. */
  affinity: string;
  spec: LaunchSpec;
  /** Unix milliseconds. An owner's requests are served in the order of their deadlines. */
  deadline: number;
}

export interface Lease {
  worker: Worker;
  /** The result of Launcher.identify() for the spec when the worker was started. */
  launchId: string;
  /** A worker that has been ended leaves the pool. A second call does nothing. */
  release(): void;
}

interface Slot {
  worker: Worker;
  launchId: string;
  affinity: string | undefined;
  state: 'starting' | 'idle' | 'busy';
  owner?: string;
  since: number;
  adoptedAt: number;
}

interface Waiter extends LeaseRequest {
  resolve(lease: Lease | undefined): void;
  reject(error: Error): void;
}

/** Keeps pwsh processes warm, and shares them fairly. */
export class WorkerPool {
  private readonly slots = new Set<Slot>();
  /** In the order in which owners get their next turn. */
  private readonly waiting = new Map<string, Waiter[]>();
  private readonly timer: NodeJS.Timeout;
  private startFailedAt = 0;
  private closed = false;

  constructor(
    private readonly launcher: Launcher,
    private readonly options: PoolOptions,
    private readonly log: Log,
  ) {
    this.timer = setInterval(() => this.tick(), 50).unref();
    this.keepStanding();
  }

  /** Rejects when a standing process cannot start. */
  async warm(): Promise<void> {
    await Promise.all([...this.slots].map(({ worker }) => worker.ready));
  }

  /** Resolves to undefined when the deadline passes or the pool closes first. Rejects when no process can start. */
  lease(request: LeaseRequest): Promise<Lease | undefined> {
    if (this.closed) return Promise.resolve(undefined);
    return new Promise((resolve, reject) => {
      const queue = this.waiting.get(request.owner) ?? [];
      const place = queue.findLastIndex(({ deadline }) => deadline <= request.deadline) + 1;
      queue.splice(place, 0, { ...request, resolve, reject });
      this.waiting.set(request.owner, queue);
      this.dispatch();
    });
  }

  census(): WorkerCensus {
    const counts = { starting: 0, idle: 0, busy: 0, limit: this.options.maxWorkers };
    for (const { state } of this.slots) counts[state]++;
    return counts;
  }

  /** False while it has no process, and one has lately failed to start. */
  get canServe(): boolean {
    const { idle, busy } = this.census();
    return idle + busy > 0 || Date.now() - this.startFailedAt > failureCountsMs;
  }

  /** Whether the owner must wait for a run to end, rather than for a process to start. */
  isFullFor(owner: string): boolean {
    const busy = [...this.slots].filter(({ state }) => state === 'busy');
    const own = busy.filter((slot) => slot.owner === owner);
    return busy.length >= this.options.maxWorkers || own.length >= this.options.maxPerOwner;
  }

  waitingOf(owner: string): number {
    return this.waiting.get(owner)?.length ?? 0;
  }

  /** Turns away all who wait. Leases stay good. */
  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    for (const waiter of [...this.waiting.values()].flat()) waiter.resolve(undefined);
    this.waiting.clear();
  }

  async endWorkers(): Promise<void> {
    this.close();
    await Promise.all([...this.slots].map(({ worker }) => worker.end()));
  }

  private tick(): void {
    const now = Date.now();
    for (const queue of this.waiting.values()) {
      while (queue[0] && queue[0].deadline < now) queue.shift()?.resolve(undefined);
    }
    const kept = this.standingSlots().slice(0, this.options.standing.count);
    for (const slot of this.slots) {
      if (slot.state === 'idle' && now - slot.since > this.options.idleMs && !kept.includes(slot))
        this.retire(slot);
    }
    this.dispatch();
    this.keepStanding();
  }

  private dispatch(): void {
    for (const [owner, queue] of [...this.waiting]) {
      let served = false;
      while (queue[0] && this.serve(queue[0], queue.length)) {
        queue.shift();
        served = true;
      }
      if (served || queue.length === 0) this.waiting.delete(owner);
      if (served && queue.length > 0) this.waiting.set(owner, queue);
    }
  }

  /** True when the waiter has had its answer. */
  private serve(waiter: Waiter, queueLength: number): boolean {
    const all = [...this.slots];
    const occupied = all.filter(({ state, owner }) => state !== 'idle' && owner === waiter.owner);
    if (occupied.filter(({ state }) => state === 'busy').length >= this.options.maxPerOwner) return false;

    const launchId = this.launcher.identify(waiter.spec);
    const own = all.filter((slot) => slot.affinity === waiter.affinity && slot.launchId === launchId);
    let slot = own.find(({ state, worker }) => state === 'idle' && worker.usable);
    const starting = own.filter(({ state }) => state === 'starting').length;
    if (!slot && occupied.length < this.options.maxPerOwner && starting < queueLength && this.makeRoom(own)) {
      try {
        slot = this.adopt(waiter, launchId);
      } catch (error) {
        waiter.reject(error as Error);
        return true;
      }
    }
    if (slot?.state !== 'idle') return false;
    waiter.resolve(this.leaseOut(slot, waiter.owner));
    return true;
  }

  /** Whether an affinity with these processes should have one more. Ends an idle one of another if it must. */
  private makeRoom(own: Slot[]): boolean {
    const now = Date.now();
    const busy = own.filter(({ state }) => state === 'busy');
    const earned = busy.length > 0 && busy.every(({ since }) => now - since > slowWorkMs);
    if (own.length > 0 && !earned && !(own.length < this.options.eagerWorkers && busy.length > 0))
      return false;

    const assigned = [...this.slots].filter(({ affinity }) => affinity !== undefined);
    if (assigned.length < this.options.maxWorkers) return true;
    const mayGo = (slot: Slot): boolean =>
      own.length > 0
        ? now - slot.since > turnMs
        : now - slot.adoptedAt > turnMs || !this.waiting.has(slot.owner ?? '');
    const [oldest] = assigned
      .filter((slot) => slot.state === 'idle' && mayGo(slot))
      .sort((a, b) => a.since - b.since);
    if (oldest) this.retire(oldest);
    return oldest !== undefined;
  }

  private adopt({ owner, affinity, spec }: Waiter, launchId: string): Slot {
    const spares = [...this.slots].filter(
      (slot) => slot.affinity === undefined && slot.launchId === launchId,
    );
    const slot = spares.find(({ state }) => state === 'idle') ?? spares[0] ?? this.start(spec, affinity);
    return Object.assign(slot, { owner, affinity, adoptedAt: Date.now() });
  }

  private leaseOut(slot: Slot, owner: string): Lease {
    Object.assign(slot, { state: 'busy', owner, since: Date.now() });
    let released = false;
    return {
      worker: slot.worker,
      launchId: slot.launchId,
      release: (): void => {
        if (released) return;
        released = true;
        Object.assign(slot, { state: 'idle', since: Date.now() });
        if (!slot.worker.usable) this.slots.delete(slot);
        this.dispatch();
      },
    };
  }

  private start(spec: LaunchSpec, affinity: string | undefined): Slot {
    const launchId = this.launcher.identify(spec);
    const worker = new Worker(this.launcher.launch(spec));
    const slot: Slot = {
      worker,
      launchId,
      affinity,
      state: 'starting',
      since: Date.now(),
      adoptedAt: Date.now(),
    };
    this.slots.add(slot);
    void worker.exited.then(() => this.slots.delete(slot));
    worker.ready.then(
      () => {
        Object.assign(slot, { state: 'idle', since: Date.now(), adoptedAt: Date.now() });
        this.dispatch();
      },
      (error: Error) => this.failStart(slot, error),
    );
    return slot;
  }

  private failStart(slot: Slot | undefined, error: Error): void {
    if (this.closed) return;
    this.startFailedAt = Date.now();
    this.log.error(
      { cause: error.message, stderr: error instanceof WorkerGone ? error.stderr : undefined },
      'a worker did not start',
    );
    if (!slot) return;
    this.slots.delete(slot);
    this.waiting
      .get(slot.owner ?? '')
      ?.shift()
      ?.reject(error);
  }

  private standingSlots(): Slot[] {
    return [...this.slots].filter(({ affinity }) => affinity === this.options.standing.affinity);
  }

  private keepStanding(): void {
    const { count, spec, affinity } = this.options.standing;
    if (Date.now() - this.startFailedAt < retryStartAfterMs) return;
    try {
      for (let standing = this.standingSlots().length; standing < count; standing++)
        this.start(spec, affinity);
    } catch (error) {
      this.failStart(undefined, error as Error);
    }
  }

  private retire(slot: Slot): void {
    this.slots.delete(slot);
    void slot.worker.end();
  }
}
