import { LRUCache } from 'lru-cache';
import {
  type Catalogue,
  describeError,
  heartbeatMs,
  type IncludedFile,
  languageMode,
  lostAfterSilenceMs,
  notRun,
  type Problem,
  ProblemError,
  type Reply,
  type RunGrant,
  type Work,
} from '../../contracts/index.ts';
import type { runspaceSpec } from '../../libs/access/grant/index.ts';
import type { Log } from '../../libs/base/service/index.ts';
import { noteNotRun, noteRun } from '../../libs/base/telemetry/index.ts';
import {
  type AbandonedRuns,
  type ConfirmingAuditTrail,
  type Delivery,
  type Hops,
  holderOf,
  type LargePayloads,
  notRunEvents,
  type RunReservations,
  retryThroughOutage,
} from '../../libs/bus/index.ts';
import { UntrustedLink } from '../../libs/pwsh/sandbox/index.ts';
import {
  type Launcher,
  type LaunchSpec,
  type Lease,
  type PlacedScript,
  type RunListeners,
  type RunResult,
  runScript,
  type WorkerPool,
} from '../../libs/pwsh/workers/index.ts';
import type { ExecutorJobs } from './jobs/index.ts';
import { runMasked } from './masking/index.ts';
import type { OnlyTo } from './only-to/index.ts';
import { describeOutcome } from './outcome.ts';
import type { Relay } from './relay/index.ts';
import type { SealedInputs } from './sealed-inputs/index.ts';
import { RunSecrets } from './secrets/index.ts';
import type { PersistentSessions } from './sessions.ts';
import { launchSpecFor, withRealPaths } from './workers/confinement.ts';
import { waitForWorker } from './workers/wait-for-worker.ts';

export interface RunnerParts {
  pool: WorkerPool;
  launcher: Launcher;
  catalogue: Catalogue;
  buildRunspace: typeof runspaceSpec;
  reservations: RunReservations;
  abandoned: AbandonedRuns;
  payloads: LargePayloads;
  readIncluded(file: IncludedFile): Promise<Uint8Array>;
  inputs: SealedInputs;
  relay: Relay;
  onlyTo: OnlyTo;
  hops: Hops;
  sessions: PersistentSessions;
  jobs: ExecutorJobs;
  audit: ConfirmingAuditTrail;
  log: Log;
  maxWaitingPerCaller: number;
}

type Answer = Omit<Reply, 'v' | 'id' | 'rate'>;

/** Takes granted work from the queue to its answer, at most once. */
export class Runner {
  private readonly inProgress = new Map<string, Promise<void>>();
  private readonly reserved = new Set<Work>();
  /** Cached only briefly, because a link in a path rule may be changed to point elsewhere. */
  private readonly runspaces = new LRUCache<string, string>({ max: 200, ttl: 1000, noUpdateTTL: true });
  private readonly heartbeat: NodeJS.Timeout;

  constructor(private readonly parts: RunnerParts) {
    this.heartbeat = setInterval(() => {
      for (const work of this.reserved) parts.hops.reply(work, { kind: 'running' });
    }, heartbeatMs).unref();
  }

  /** Work stays queued until its run is reserved, so several executors may get it. Only one can reserve it. */
  take(delivery: Delivery<Work>): void {
    const { id } = delivery.message;
    if (this.inProgress.has(id)) return;
    const handling = delivery.message.jobDepth
      ? this.parts.jobs.runner.handle(delivery, (...how) => this.run(delivery.message, ...how))
      : this.handle(delivery);
    const task = handling
      .catch((err) => {
        this.parts.log.error({ err, requestId: id }, 'work could not be handled');
        delivery.fail(err);
      })
      .finally(() => this.inProgress.delete(id));
    this.inProgress.set(id, task);
  }

  /** Finishes what is running. What still waits goes to another executor. */
  async drain(): Promise<void> {
    this.parts.pool.close();
    this.parts.jobs.runner.close();
    await Promise.all(this.inProgress.values());
    clearInterval(this.heartbeat);
  }

  private async handle(delivery: Delivery<Work>): Promise<void> {
    const { message: work, acknowledge } = delivery;
    const { pool, reservations, inputs, hops, log, maxWaitingPerCaller } = this.parts;
    if (!work.session && Date.now() <= work.startBy && pool.waitingOf(work.callerId) >= maxWaitingPerCaller) {
      // A call that is reserved already, as an abandoned one is, leaves the queue. The others are delivered again.
      if (await reservations.read(work.id)) acknowledge();
      return;
    }
    const spec = launchSpecFor(work.grant);
    let cause: string | Problem = 'No worker was free in time.';
    let lease: Lease | undefined;
    try {
      if (work.session) lease = await this.parts.sessions.leaseWorker(work, work.session, spec);
      else if (Date.now() <= work.startBy) lease = await waitForWorker(pool, delivery, spec);
      if (!lease && Date.now() <= work.startBy) return;
    } catch (err) {
      if (err instanceof ProblemError) cause = err.problem;
      else {
        log.error({ err, requestId: work.id }, 'no worker could be started');
        cause =
          err instanceof UntrustedLink
            ? err.message
            : "No worker could be started; the executor's log says why.";
      }
    }

    try {
      const isReserved = await reservations.take(
        work.id,
        { v: 1, by: 'executor', audit: work.audit, rate: work.rate, publicKey: inputs.publicKeyFor(work) },
        work.startBy,
      );
      acknowledge();
      if (!isReserved) return;
      this.reserved.add(work);
      const answer =
        lease && Date.now() <= work.startBy
          ? await this.runForCaller(work, lease, spec)
          : this.refuse(work, cause);
      hops.reply(work, { ...answer, rate: work.rate, claimed: true });
    } finally {
      this.reserved.delete(work);
      lease?.release();
    }
  }

  private runForCaller(work: Work, lease: Lease, spec: LaunchSpec): Promise<Answer> {
    return this.parts.abandoned.during(work.id, (stop) => this.run(work, lease, spec, { stop }));
  }

  private async run(work: Work, lease: Lease, spec: LaunchSpec, listening?: RunListeners): Promise<Answer> {
    const { payloads, audit, launcher } = this.parts;
    const { id, grant, options } = work;
    const texts = await Promise.all([payloads.unwrap(work.script), payloads.unwrap(work.input)]).catch(
      () => undefined,
    );
    if (!texts) return this.refuse(work, 'The script or its arguments were lost on the bus.');
    const [script, givenInput] = texts;
    const placed = await this.placeFiles(work, lease, script);
    if (!placed)
      return this.refuse(work, "The script's files could not be put in place; the executor's log says why.");
    const relay = await this.parts.relay.for(lease.worker, grant.sandbox).catch((err: ProblemError) => err);
    if (relay instanceof Error) return this.refuse(work, relay.problem);
    const opened = await this.parts.inputs
      .open(work, givenInput, lease.worker)
      .catch((err: ProblemError) => err);
    if (opened instanceof Error) return this.refuse(work, opened.problem);
    const secrets = new RunSecrets(opened.secrets, lease.worker, audit, work.audit);
    const takeOver = await this.parts.onlyTo
      .takeOverFor(lease.worker, secrets)
      .catch((err: ProblemError) => err);
    if (takeOver instanceof Error) return this.refuse(work, takeOver.problem);
    if (!lease.worker.usable) return this.refuse(work, 'The worker ended before the script could start.');
    if (!(await audit.confirm(work.audit, [{ action: 'scriptStarting' }], work.startBy)))
      return this.refuse(work, 'The audit stream is full or out of reach.');

    const { input } = opened;
    const masks = { ...secrets.masks, values: [...secrets.masks.values, ...opened.masked] };
    const { format, captureStreams, delegated } = options;
    const run = {
      id,
      script,
      file: placed.file,
      input,
      format,
      captureStreams,
      delegated,
      runspace: this.runspaceFor(grant),
      limits: grant.limits,
      sender: work.sender,
      keep: work.session !== undefined,
    };
    const started = performance.now();
    const runIt = (listeners: RunListeners): Promise<RunResult> =>
      runScript(lease.worker, run, () => launcher.identify(spec) === lease.launchId, {
        ...listeners,
        answer: (question, runEnded) => this.parts.jobs.commands.answer(work, question, runEnded),
        answerSecret: (question) => secrets.answer(question),
      });
    const result = await runMasked(masks, format, listening ?? {}, (masking) =>
      relay ? relay.during({ policy: work.audit.policy, takeOver }, masking, runIt) : runIt(masking),
    );
    const countedReads = secrets.end();
    const durationMs = Math.round((performance.now() - started) * 10) / 10;
    if (work.session) await this.parts.sessions.noteRun(work.session, result, id);
    lease.release();

    const { problem, output, events } = describeOutcome(result, work, durationMs);
    noteRun(work, durationMs, problem);
    // Sent before the reply, so that the audit record of a run's end never follows its answer.
    void audit.emit(work.audit, [...countedReads, ...events]);
    if (output === undefined) return { kind: 'refused', problem };
    return {
      kind: 'ran',
      problem,
      durationMs,
      languageMode: languageMode(grant.runspace.fullLanguage),
      output: await this.wrapOutput(work, output),
    };
  }

  /** Gives the worker this script's files, and takes away those of the one before. Undefined when that fails. */
  private async placeFiles(
    { id, scriptFile }: Work,
    { worker }: Lease,
    text: string,
  ): Promise<{ file?: PlacedScript } | undefined> {
    try {
      return {
        file: await worker.scriptFiles.show(
          scriptFile && { ...scriptFile, text, read: this.parts.readIncluded },
        ),
      };
    } catch (err) {
      this.parts.log.error({ err, requestId: id }, "a script's files could not be put in place");
      await worker.end();
      return undefined;
    }
  }

  private refuse(work: Work, cause: string | Problem): Answer {
    noteNotRun(work);
    const { audit, options } = work;
    const problem = typeof cause === 'string' ? notRun(cause) : cause;
    void this.parts.audit.emit(audit, notRunEvents(options.format, describeError(problem.code).status));
    return { kind: 'refused', problem };
  }

  /** A large output is stored in NATS, which may be briefly out of reach. */
  private wrapOutput({ callerId, audit }: Work, output: string): Promise<Reply['output']> {
    const holder = holderOf(callerId, audit);
    return retryThroughOutage(
      () => this.parts.payloads.wrap(output, holder),
      Date.now() + lostAfterSilenceMs,
    );
  }

  private runspaceFor({ runspace, writable }: RunGrant): string {
    const key = JSON.stringify([runspace, writable]);
    const { buildRunspace, catalogue, launcher } = this.parts;
    const json =
      this.runspaces.get(key) ??
      JSON.stringify(buildRunspace(withRealPaths(runspace, launcher.privatePaths, writable), catalogue));
    this.runspaces.set(key, json);
    return json;
  }
}
