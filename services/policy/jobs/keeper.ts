import {
  contract,
  heartbeatMs,
  type Job,
  jobLostAfterSilenceMs,
  notRun,
  type Problem,
  problem,
  type Settings,
} from '../../../contracts/index.ts';
import { meters } from '../../../libs/base/telemetry/index.ts';
import {
  type AuditTrail,
  type Connection,
  changeJob,
  endedJob,
  followJobHeartbeats,
  headroomOf,
  isFinished,
  type JobStore,
  jobKey,
  jobShareAdvice,
  Shares,
  ShareUsedUp,
} from '../../../libs/bus/index.ts';

const jobShape = contract<Job>('Job');
const roundMs = heartbeatMs;
/** Counted in rounds, so that time in which this replica stood still or was cut off does not count. */
const lostAfterRounds = jobLostAfterSilenceMs / roundMs;
/** By then every replica's copy has seen the removal, or has begun anew. */
const forgetAfterMs = 60_000;

export interface KeeperParts {
  connection: Connection;
  jobStore: JobStore;
  audit: AuditTrail;
  settings: Settings['jobs'];
  /** Why an unfinished job has lost the right to go on, if it has. */
  lapseOf?(job: Job): Problem | undefined;
}

/** Keeps a live copy of all jobs. Ends those that no executor will, and removes those whose time is up. */
export class JobKeeper {
  private readonly unfinished = new Map<string, Job>();
  /** By key, the oldest first. */
  private readonly finished = new Map<string, Pick<Job, 'id' | 'owner' | 'endedAt'>>();
  private readonly silentRounds = new Map<string, number>();
  private readonly removedAt = new Map<string, number>();
  private caughtUp = false;
  private timer: NodeJS.Timeout | undefined;
  private round: Promise<void> | undefined;
  private readonly shares: Shares;

  constructor(private readonly parts: KeeperParts) {
    this.shares = new Shares(parts.connection);
  }

  async start(): Promise<void> {
    const { connection, jobStore } = this.parts;
    followJobHeartbeats(connection, (ids) => {
      for (const id of ids) this.silentRounds.delete(id);
    });
    await jobStore.states.follow({
      reset: () => {
        this.caughtUp = false;
        for (const known of [this.unfinished, this.finished, this.silentRounds]) known.clear();
      },
      entry: (key, json) => this.note(key, json),
      caughtUp: () => {
        this.caughtUp = true;
      },
    });
    this.timer = setInterval(() => {
      this.round ??= this.makeRound()
        .catch((err) => connection.log.warn({ err }, "the jobs' upkeep failed; trying again"))
        .finally(() => {
          this.round = undefined;
        });
    }, roundMs).unref();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.round;
  }

  /** Why a new job must not start, if its owner has no room left for its records. */
  async lackOfRoom(job: Job): Promise<Problem | undefined> {
    const share = this.parts.jobStore.sizes.shareFor(job, this.parts.settings);
    const headroom = headroomOf(share.bytes);
    try {
      return await this.shares.withRoom(share, headroom, () => undefined);
    } catch (error) {
      if (!(error instanceof ShareUsedUp)) throw error;
      const detail = `${jobShareAdvice(error)} A new job needs ${headroom} bytes free, so this one was not run.`;
      return problem('share-used-up', detail, { retryAfterSeconds: 60 });
    }
  }

  /** Stores a new job. False when its owner has too many unfinished ones. */
  async add(job: Job): Promise<boolean> {
    const { jobStore, settings } = this.parts;
    if (!this.caughtUp) throw new Error('The copy of the jobs is out of date.');
    const own = [...this.unfinished.values()].filter(({ owner }) => owner === job.owner);
    if (own.length >= settings.maxUnfinishedPerCaller) return false;
    // It counts from now, and not only once the copy has it.
    this.unfinished.set(jobKey(job), job);
    try {
      if (await jobStore.write(job, 0)) return true;
      throw new Error('Another job has this id.');
    } catch (error) {
      this.unfinished.delete(jobKey(job));
      throw error;
    }
  }

  private note(key: string, json: string | undefined): void {
    this.silentRounds.delete(this.unfinished.get(key)?.id ?? '');
    this.unfinished.delete(key);
    this.finished.delete(key);
    if (!json) return void this.removedAt.set(key, Date.now());
    try {
      const job = jobShape.parse(json);
      if (isFinished(job)) this.finished.set(key, { id: job.id, owner: job.owner, endedAt: job.endedAt });
      else this.unfinished.set(key, job);
    } catch (err) {
      this.parts.connection.log.error({ err, key }, 'a job cannot be read');
    }
  }

  private async makeRound(): Promise<void> {
    if (!this.caughtUp) return;
    const { jobStore, settings } = this.parts;
    for (const job of [...this.unfinished.values()]) {
      const lapse = job.cancelling ? undefined : this.parts.lapseOf?.(job);
      if (lapse) await this.revoke(job, lapse);
      else if (job.state === 'running') {
        const rounds = (this.silentRounds.get(job.id) ?? 0) + 1;
        this.silentRounds.set(job.id, rounds);
        if (rounds > lostAfterRounds) await this.giveUp(job, 'lost');
      } else if (Date.now() > job.startBy) await this.giveUp(job, 'notRun');
    }
    const keptOf = new Map<string, number>();
    for (const job of [...this.finished.values()].reverse()) {
      const kept = (keptOf.get(job.owner) ?? 0) + 1;
      keptOf.set(job.owner, kept);
      const isOld = Date.now() > (job.endedAt ?? 0) + settings.keepSeconds * 1000;
      if (isOld || kept > settings.maxKeptPerCaller) await jobStore.remove(job);
    }
    for (const [key, removedAt] of this.removedAt) {
      if (Date.now() < removedAt + forgetAfterMs) continue;
      await jobStore.forget(key);
      this.removedAt.delete(key);
    }
  }

  private async revoke(seen: Job, cause: Problem): Promise<void> {
    const written = await changeJob(this.parts.jobStore, seen, (job) => {
      if (job.state === 'queued') return endedJob(job, 'cancelled', cause);
      return job.cancelling ? undefined : { ...job, cancelling: true, problem: cause };
    });
    if (written)
      await this.parts.audit.emit(written.audit, [
        { action: 'userUnauthorized', reason: 'revoked', jobId: written.id },
      ]);
  }

  private async giveUp(seen: Job, state: 'lost' | 'notRun'): Promise<void> {
    const cause =
      state === 'lost'
        ? problem(
            'run-lost',
            'Its executor stopped answering. The job may have had effects, and will not be run again.',
          )
        : notRun('No worker took the job in time.');
    const written = await changeJob(this.parts.jobStore, seen, (job) =>
      job.state === seen.state ? endedJob(job, state, cause) : undefined,
    );
    if (written && state === 'lost') meters?.count('lost_runs_total', { kind: 'job' });
    if (written) await this.parts.audit.emit(written.audit, [{ action: 'scriptFailed', reason: state }]);
  }
}
