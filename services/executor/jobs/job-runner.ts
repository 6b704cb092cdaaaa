import {
  contract,
  heartbeatMs,
  type Job,
  notRun,
  type Problem,
  problem,
  type Reply,
  type RunOutput,
  type Settings,
  type Work,
  type WorkerCensus,
} from '../../../contracts/index.ts';
import {
  type AuditTrail,
  type Connection,
  cancelledJob,
  changeJob,
  type Delivery,
  endedJob,
  type JobAddress,
  type JobStore,
  jobShareAdvice,
  type LargePayloads,
  type Reservation,
  type RunReservations,
  retryThroughOutage,
  Shares,
  ShareUsedUp,
  sendJobHeartbeat,
} from '../../../libs/bus/index.ts';
import { UntrustedLink } from '../../../libs/pwsh/sandbox/index.ts';
import type { LaunchSpec, Lease, RunListeners, WorkerPool } from '../../../libs/pwsh/workers/index.ts';
import type { SealedInputs } from '../sealed-inputs/index.ts';
import { launchSpecFor } from '../workers/confinement.ts';
import { waitForWorker } from '../workers/wait-for-worker.ts';
import { LogWriter } from './log-writer.ts';

const runOutputs = contract<RunOutput>('RunOutput');
const stateByProblem: Record<string, Job['state']> = { 'run-lost': 'lost', unavailable: 'notRun' };

type RunEnd = Pick<Reply, 'problem' | 'output' | 'durationMs'>;
type Run = (lease: Lease, spec: LaunchSpec, listening: RunListeners) => Promise<RunEnd>;

export interface JobRunnerParts {
  connection: Connection;
  jobStore: JobStore;
  reservations: RunReservations;
  payloads: LargePayloads;
  inputs: SealedInputs;
  audit: AuditTrail;
  settings: Settings['jobs'];
  newPool(): WorkerPool;
}

/** Takes a job from the queue to its end, at most once. */
export class JobRunner {
  /** One pool for each depth of nesting, so that a script never occupies the worker that its own job needs. */
  private readonly pools = new Map<number, WorkerPool>();
  private readonly running = new Set<string>();
  private readonly shares: Shares;
  private closed = false;

  constructor(private readonly parts: JobRunnerParts) {
    this.shares = new Shares(parts.connection);
    setInterval(() => {
      if (this.running.size > 0) sendJobHeartbeat(parts.connection, [...this.running]);
    }, heartbeatMs).unref();
  }

  /** Jobs that still wait go to another executor. */
  close(): void {
    this.closed = true;
    for (const pool of this.pools.values()) pool.close();
  }

  workerCounts(): WorkerCensus[] {
    return [...this.pools.values()].map((pool) => pool.census());
  }

  async endWorkers(): Promise<void> {
    await Promise.all([...this.pools.values()].map((pool) => pool.endWorkers()));
  }

  async handle(delivery: Delivery<Work>, run: Run): Promise<void> {
    const { message: work, acknowledge } = delivery;
    const { jobStore, reservations, connection, payloads, inputs, settings } = this.parts;
    const { id, callerId: owner, grant, startBy, jobDepth = 1 } = work;
    const address = { owner, id };
    if ((await jobStore.read(address))?.job.state !== 'queued' || Date.now() > startBy) return acknowledge();
    if (this.closed) return;

    const spec = launchSpecFor(grant);
    const pool = this.pools.get(jobDepth) ?? this.parts.newPool();
    this.pools.set(jobDepth, pool);
    const lease = await waitForWorker(pool, delivery, spec).catch((err) => {
      connection.log.error({ err, requestId: id }, 'no worker could be started');
      const cause =
        err instanceof UntrustedLink
          ? err.message
          : "No worker could be started; the executor's log says why.";
      return this.markNotRun(address, notRun(cause));
    });
    if (!lease) return;

    try {
      // Ingress reserves the run itself when it has had to tell the caller that nothing was run.
      const isReserved = await reservations.take(
        id,
        { v: 1, by: 'executor', audit: work.audit, publicKey: inputs.publicKeyFor(work) },
        startBy,
      );
      acknowledge();
      if (!isReserved) {
        if ((await reservations.read(id))?.by === 'ingress')
          await this.markNotRun(address, notRun('The request was called off.'));
        return;
      }
      this.running.add(id);
      // Only the executor that reserved a job starts it, so if it is running already, an earlier try here succeeded.
      const started = await retryThroughOutage(() =>
        changeJob(jobStore, address, (job) =>
          Date.now() <= startBy ? { ...job, state: 'running', startedAt: Date.now() } : undefined,
        ),
      );
      if (!started) return;
      const space = this.shares.reserve(jobStore.sizes.shareFor(started, settings));
      await this.runAndRecord(address, space, (listening) => run(lease, spec, listening)).finally(() => {
        void space.settle(space.bytes);
        for (const payload of [work.script, work.input]) payloads.discard(payload);
      });
    } finally {
      this.running.delete(id);
      lease.release();
    }
  }

  private async markNotRun(address: JobAddress, cause: Problem): Promise<undefined> {
    const job = await changeJob(this.parts.jobStore, address, (job) =>
      job.state === 'queued' ? endedJob(job, 'notRun', cause) : undefined,
    );
    if (job) void this.parts.audit.emit(job.audit, [{ action: 'scriptFailed', reason: 'notRun' }]);
  }

  /** Stores what the script writes, and only then how it ended. */
  private async runAndRecord(
    address: JobAddress,
    space: Reservation,
    run: (listening: RunListeners) => Promise<RunEnd>,
  ): Promise<void> {
    const { jobStore, payloads, connection } = this.parts;
    const stop = new AbortController();
    const log = new LogWriter(jobStore, address, space, () => stop.abort());
    const stopIfCancelled = (): void =>
      void retryThroughOutage(() => jobStore.read(address)).then(
        (stored) => (stored?.job.state !== 'running' || stored.job.cancelling) && stop.abort(),
        (err) => connection.log.warn({ err, requestId: address.id }, "a job's state cannot be read"),
      );
    const unwatch = jobStore.watch(address, 'state', stopIfCancelled);
    stopIfCancelled();
    const ran = await run({ onEvent: (event) => log.add(event), stop: stop.signal }).finally(unwatch);

    // The errors that the worker did not get to send.
    const rest = ran.output && runOutputs.parse(await payloads.unwrap(ran.output));
    payloads.discard(ran.output);
    for (const error of rest?.errors ?? []) log.add({ stream: 'error', error });
    await log.flush();
    const cause = log.failure ? this.explain(log.failure, address) : ran.problem;
    const end = (job: Job): Job =>
      cause?.code === 'job-cancelled'
        ? cancelledJob(job)
        : endedJob(job, cause ? (stateByProblem[cause.code] ?? 'failed') : 'completed', cause);
    await retryThroughOutage(() =>
      changeJob(jobStore, address, (job) => ({
        ...end(job),
        durationMs: ran.durationMs,
        lastErrors: log.lastErrors,
        storedBytes: space.bytes,
      })),
    );
  }

  private explain(err: Error, { id }: JobAddress): Problem {
    if (err instanceof ShareUsedUp)
      return problem('limit-exceeded', `The job was stopped. ${jobShareAdvice(err)}`);
    this.parts.connection.log.error({ err, requestId: id }, "a job's records were not stored");
    return problem(
      'limit-exceeded',
      "The job's records could not be stored: the job store is full or out of reach.",
    );
  }
}
