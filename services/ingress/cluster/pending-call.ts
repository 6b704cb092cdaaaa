import {
  type AuditContext,
  askAfterWaitingCallMs,
  type GateRequest,
  lostAfterSilenceMs,
  notRun,
  type Problem,
  problem,
  type QueuedRun,
  type Reply,
  type RunReservation,
} from '../../../contracts/index.ts';
import { type AuditTrail, notRunEvents, type RunReservations } from '../../../libs/bus/index.ts';

/** Lets an executor give the 503 itself, since it knows the cause. */
const cancelGraceMs = 500;
const maxResends = 2;

export type Outcome = Omit<Reply, 'v' | 'id'>;

export interface PendingCallParts {
  request: GateRequest;
  askQueued(): Promise<QueuedRun | 'deciding' | undefined>;
  resend(): void;
  reservations: RunReservations;
  audit: AuditTrail;
}

/** A call that is on the bus. When no reply comes, it finds out whether the script ran. */
export class PendingCall {
  readonly outcome: Promise<Outcome>;
  private settle: (outcome: Outcome) => void = () => undefined;
  private settled = false;
  private lastHeardAt = Date.now();
  private lastCheckedAt = Date.now();
  private reservation: RunReservation | undefined;
  private queued: QueuedRun | undefined;
  private checking = false;
  private resends = 0;
  /** Policy's refusal, held back until ingress has reserved the run, since a copy of the work may still be queued. */
  private pendingRefusal: Outcome | undefined;

  constructor(private readonly parts: PendingCallParts) {
    this.outcome = new Promise((resolve) => {
      this.settle = (outcome: Outcome): void => {
        this.settled = true;
        resolve(outcome);
      };
    });
  }

  receive(reply: Reply): void {
    // A retry first asks for a replay under the same id. This is a duplicate of that answer, not the run's.
    if (reply.kind === 'done' && !reply.jobId && 'input' in this.parts.request.operation) return;
    if (reply.kind === 'running') this.lastHeardAt = Date.now();
    else if (reply.claimed || (this.resends === 0 && !reply.unsure)) this.settle(reply);
    else this.pendingRefusal ??= reply;
  }

  /** For when this process was paused or disconnected, and so could not have heard a heartbeat. */
  restartSilenceTimer(): void {
    this.lastHeardAt = Date.now();
  }

  /** Called a few times a second. */
  async check(now: number): Promise<void> {
    if (this.checking) return;
    const { startBy, operation } = this.parts.request;
    if (operation.kind === 'admin') {
      // No change begins after startBy, and policy sends a heartbeat while one is under way.
      if (now > Math.max(startBy, this.lastHeardAt) + lostAfterSilenceMs)
        this.settle({ kind: 'refused', problem: problem('answer-lost', 'Policy did not answer in time.') });
    } else if (this.reservation) {
      if (now - this.lastHeardAt > lostAfterSilenceMs)
        await this.reportLost('Its executor stopped answering.');
    } else if (this.pendingRefusal || now > startBy + cancelGraceMs) {
      await this.cancel(notRun('No worker took the call in time.'));
      const unknownFor = Date.now() - Math.max(startBy, this.lastHeardAt);
      if (!this.reservation && unknownFor > lostAfterSilenceMs)
        await this.reportLost('The bus is out of reach.');
    } else if ('input' in operation && now - this.lastCheckedAt > askAfterWaitingCallMs) {
      await this.exclusively(async () => (await this.readReservation()) ?? this.resendIfLost());
    }
  }

  /** A replica that dies or hangs loses its requests. Sending again is safe, since only one copy can reserve the run. */
  private async resendIfLost(): Promise<void> {
    if ((await this.hasReachedPolicy()) || this.settled || this.resends >= maxResends) return;
    const { operation } = this.parts.request;
    if (!('input' in operation) || operation.asJob || ('session' in operation && operation.session)) return;
    this.resends++;
    this.parts.resend();
  }

  /** Answers with `refusal` if it can make sure that the script never starts. */
  async cancel(refusal: Problem): Promise<void> {
    if (this.settled || this.reservation) return;
    const { reservations, audit, request } = this.parts;
    const { id, operation } = request;
    if (!('input' in operation)) return this.settle({ kind: 'refused', problem: refusal });
    await this.exclusively(async () => {
      const won = await reservations.take(id, { v: 1, by: 'ingress' });
      // An earlier try may have gone through without its answer arriving.
      if (!won && (await this.readReservation())?.by !== 'ingress') return;
      if (this.pendingRefusal && !this.pendingRefusal.unsure) return this.settle(this.pendingRefusal);
      await this.hasReachedPolicy();
      if (this.settled) return;
      this.settle(this.pendingRefusal ?? { kind: 'refused', problem: refusal, rate: this.queued?.rate });
      await audit.emit(this.auditContext(), notRunEvents(operation.options.format));
    });
  }

  private async exclusively(step: () => Promise<unknown>): Promise<void> {
    this.checking = true;
    await step().catch(() => undefined);
    this.checking = false;
    this.lastCheckedAt = Date.now();
  }

  private async readReservation(): Promise<RunReservation | undefined> {
    const { id, operation } = this.parts.request;
    const reservation = await this.parts.reservations.read(id);
    if (reservation?.by !== 'executor') return reservation;
    this.reservation = reservation;
    this.lastHeardAt = Date.now();
    // Policy's answer was lost, but the job is there.
    if ('asJob' in operation && operation.asJob) this.settle({ kind: 'done', jobId: id });
    return reservation;
  }

  private async reportLost(cause: string): Promise<void> {
    if (this.settled) return;
    const detail = `${cause} The script may have had effects, and will not be run again.`;
    this.settle({
      kind: 'refused',
      problem: problem('run-lost', detail),
      rate: (this.reservation ?? this.queued)?.rate,
    });
    await this.parts.audit.emit(this.auditContext(), [{ action: 'scriptFailed', reason: 'lost' }]);
  }

  /** Also remembers the audit context and the rate, if policy has queued the run. */
  private async hasReachedPolicy(): Promise<boolean> {
    const queued = this.queued ?? (await this.parts.askQueued());
    if (queued !== 'deciding') this.queued ??= queued;
    return queued !== undefined;
  }

  /** If the grant's audit level is unknown, Standard is used, so that the outcome is recorded. */
  private auditContext(): AuditContext {
    const { id: requestId, service, ip, caller } = this.parts.request;
    const { user, apiKey, clientSession } = caller;
    const known = this.reservation?.audit ?? this.queued?.audit;
    return known ?? { requestId, service, ip, user, apiKey, clientSession, level: 'Standard' };
  }
}
