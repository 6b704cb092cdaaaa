import {
  type AuditContext,
  type GateRequest,
  notRun,
  type Problem,
  problem,
  type QueuedRun,
  type Reply,
  type RunReservation,
} from '../../../contracts/index.ts';
import { type AuditTrail, notRunEvents, type RunReservations } from '../../../libs/bus/index.ts';

/** An executor sends a heartbeat each second, and takes up to eight to leave a NATS node that hangs. */
const lostAfterSilenceMs = 12_000;
const checkClaimEveryMs = 2000;
/** Lets an executor give the 503 itself, since it knows the cause. */
const callOffGraceMs = 500;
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
  private lastSign = Date.now();
  private lastCheck = Date.now();
  private claim: RunReservation | undefined;
  private queued: QueuedRun | undefined;
  private checking = false;
  private resends = 0;
  /** A refusal by policy that holds only once the claim is taken: the work, or another copy of it, may be queued. */
  private heldBack: Outcome | undefined;

  constructor(private readonly parts: PendingCallParts) {
    this.outcome = new Promise((resolve) => {
      this.settle = (outcome: Outcome): void => {
        this.settled = true;
        resolve(outcome);
      };
    });
  }

  hear(reply: Reply): void {
    // A repeat of the answer to a retry's first step, which had the same id.
    if (reply.kind === 'done' && !reply.jobId && 'input' in this.parts.request.operation) return;
    if (reply.kind === 'running') this.lastSign = Date.now();
    else if (reply.claimed || (this.resends === 0 && !reply.unsure)) this.settle(reply);
    else this.heldBack ??= reply;
  }

  /** This process stood still or was cut off, so the silence was its own. */
  forgiveSilence(): void {
    this.lastSign = Date.now();
  }

  /** Called a few times a second. */
  async check(now: number): Promise<void> {
    if (this.checking) return;
    const { startBy, operation } = this.parts.request;
    if (operation.kind === 'admin') {
      // No change begins after startBy, and policy sends a heartbeat while one is under way.
      if (now > Math.max(startBy, this.lastSign) + lostAfterSilenceMs)
        this.settle({ kind: 'refused', problem: problem('answer-lost', 'Policy did not answer in time.') });
    } else if (this.claim) {
      if (now - this.lastSign > lostAfterSilenceMs) await this.lose('Its executor stopped answering.');
    } else if (this.heldBack || now > startBy + callOffGraceMs) {
      await this.callOff(notRun('No worker took the call in time.'));
      const unknownFor = Date.now() - Math.max(startBy, this.lastSign);
      if (!this.claim && unknownFor > lostAfterSilenceMs) await this.lose('The bus is out of reach.');
    } else if ('input' in operation && now - this.lastCheck > checkClaimEveryMs) {
      await this.exclusively(async () => (await this.readClaim()) ?? this.resendIfLost());
    }
  }

  /** A replica that dies or hangs takes its requests with it. The claim makes a second copy of a script harmless. */
  private async resendIfLost(): Promise<void> {
    if ((await this.learnQueued()) || this.settled || this.resends >= maxResends) return;
    const { operation } = this.parts.request;
    if (!('input' in operation) || operation.asJob || ('session' in operation && operation.session)) return;
    this.resends++;
    this.parts.resend();
  }

  /** Answers with `refusal` if it can make sure that the script never starts. */
  async callOff(refusal: Problem): Promise<void> {
    if (this.settled || this.claim) return;
    const { reservations, audit, request } = this.parts;
    const { id, operation } = request;
    if (!('input' in operation)) return this.settle({ kind: 'refused', problem: refusal });
    await this.exclusively(async () => {
      const won = await reservations.take(id, { v: 1, by: 'ingress' });
      // An earlier try may have gone through without its answer arriving.
      if (!won && (await this.readClaim())?.by !== 'ingress') return;
      if (this.heldBack && !this.heldBack.unsure) return this.settle(this.heldBack);
      await this.learnQueued();
      if (this.settled) return;
      this.settle(this.heldBack ?? { kind: 'refused', problem: refusal, rate: this.queued?.rate });
      await audit.emit(this.auditContext(), notRunEvents(operation.options.format));
    });
  }

  private async exclusively(step: () => Promise<unknown>): Promise<void> {
    this.checking = true;
    await step().catch(() => undefined);
    this.checking = false;
    this.lastCheck = Date.now();
  }

  private async readClaim(): Promise<RunReservation | undefined> {
    const { id, operation } = this.parts.request;
    const claim = await this.parts.reservations.read(id);
    if (claim?.by !== 'executor') return claim;
    this.claim = claim;
    this.lastSign = Date.now();
    // Policy's answer was lost, but the job is there.
    if ('asJob' in operation && operation.asJob) this.settle({ kind: 'done', jobId: id });
    return claim;
  }

  private async lose(cause: string): Promise<void> {
    if (this.settled) return;
    const detail = `${cause} The script may have had effects, and will not be run again.`;
    this.settle({
      kind: 'refused',
      problem: problem('run-lost', detail),
      rate: (this.claim ?? this.queued)?.rate,
    });
    await this.parts.audit.emit(this.auditContext(), [{ action: 'scriptFailed', reason: 'lost' }]);
  }

  /** Resolves to whether the request has reached policy. */
  private async learnQueued(): Promise<boolean> {
    const queued = this.queued ?? (await this.parts.askQueued());
    if (queued !== 'deciding') this.queued ??= queued;
    return queued !== undefined;
  }

  /** When nobody can tell the grant's level, the outcome is kept. */
  private auditContext(): AuditContext {
    const { id: requestId, service, ip, caller } = this.parts.request;
    const { user, apiKey, clientSession } = caller;
    const known = this.claim?.audit ?? this.queued?.audit;
    return known ?? { requestId, service, ip, user, apiKey, clientSession, level: 'Standard' };
  }
}
