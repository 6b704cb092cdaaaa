import { randomUUID } from 'node:crypto';
import {
  type AuditContext,
  type Caller,
  type GateRequest,
  type Job,
  type JobStart,
  type JobStarted,
  type JobTicket,
  jobStartDecisionMs,
  languageMode,
  notRun,
  problem,
  type Settings,
  type Work,
} from '../../../contracts/index.ts';
import { finderOver, type ItemStore, type StoreKey } from '../../../libs/access/item-store/index.ts';
import { queueStamp } from '../../../libs/base/telemetry/index.ts';
import {
  type AuditTrail,
  type Connection,
  changeJob,
  endedJob,
  type JobStore,
  subjects,
} from '../../../libs/bus/index.ts';
import { auditContextOf } from '../decide/audit-context.ts';
import { currentCaller } from '../decide/current-caller.ts';
import type { Decider } from '../decide/decider.ts';
import { type Decision, refuse } from '../decide/decision.ts';
import { delegationOf } from './delegated-jobs.ts';
import type { JobKeeper } from './keeper.ts';
import { isRevoked } from './revocation.ts';
import { issueTicket, readTicket, type Starter } from './tickets.ts';

/** Also keeps a chain of jobs from outliving its caller's login for ever. */
const maxDepth = 3;
const ticketGraceMs = 30_000;

type Granted = Extract<Decision, { kind: 'run' }>;

export interface JobHandlerParts {
  connection: Connection;
  settings: Settings['jobs'];
  store: ItemStore;
  storeKey: StoreKey;
  jobStore: JobStore;
  keeper: JobKeeper;
  decider: Decider;
  audit: AuditTrail;
}

/** Turns granted scripts into jobs, for callers and for their running scripts. */
export class JobHandler {
  constructor(private readonly parts: JobHandlerParts) {}

  /** A run that was asked for as a job is queued here. Any other gets the ticket with which it can start jobs. */
  async queueOrTicket(request: GateRequest, context: AuditContext, decision: Decision): Promise<Decision> {
    if (decision.kind !== 'run') return decision;
    if ('asJob' in request.operation && request.operation.asJob) {
      // A job's own deadline counts from now, and could outlast the reservation by which ingress called this one off.
      if (Date.now() > request.startBy) return refuse(notRun('The request came too late.'));
      return this.queue(request, context, decision, 1);
    }
    return { ...decision, work: { ...decision.work, ticket: this.ticket(request, decision, 0) } };
  }

  /** Serves Start-ScriptSession. The run's signed ticket names the caller and their rights, which must not have changed. */
  async startForScript(wanted: JobStart): Promise<JobStarted> {
    const { storeKey, audit, connection } = this.parts;
    const starter = readTicket(storeKey, wanted.ticket);
    if (!starter)
      return { v: 1, problem: problem('access-denied', 'The run that asks for a job is over or unknown.') };
    const context = { ...auditContextOf({ ...starter, id: randomUUID() }), startedBy: starter.id };
    const decision = await this.decideForScript(wanted, starter, context).catch((err): Decision => {
      connection.log.error({ err, requestId: context.requestId }, 'a job could not be decided');
      return refuse(notRun('The job could not be checked.'));
    });
    if (decision.events.length > 0) await audit.emit(context, decision.events);
    if (decision.kind === 'syntaxErrors')
      return { v: 1, problem: problem('syntax-error', decision.errors[0]?.message ?? '') };
    return decision.kind === 'refuse'
      ? { v: 1, problem: decision.problem }
      : { v: 1, jobId: context.requestId };
  }

  private async decideForScript(
    { script, input, sealed, options }: JobStart,
    { id, service, ip, caller, scriptName, rights, depth, sealedFor: keyOwner = id }: Starter,
    context: AuditContext,
  ): Promise<Decision> {
    if (depth >= maxDepth) return refuse(problem('too-many-jobs', `Jobs may be nested ${maxDepth} deep.`));
    if (this.isRevoked(caller))
      return refuse(problem('access-denied', "The caller's key, token or identity no longer holds."), {
        action: 'userUnauthorized',
        reason: 'revoked',
      });
    const sealedFor = sealed ? keyOwner : undefined;
    const request: GateRequest = {
      ...{ v: 1, id: context.requestId, replyTo: 'nobody', startBy: Date.now() + jobStartDecisionMs },
      ...{ service, ip, caller },
      operation:
        scriptName === undefined
          ? { kind: 'inline', script, input, sealedFor, options }
          : { kind: 'stored', name: scriptName, input, sealedFor, options },
    };
    const decision = await this.parts.decider.decideBlock(request, script, context);
    if (decision.kind !== 'run') return decision;
    // Names can come to mean more while a script runs: a policy is widened, or a script is removed.
    if (decision.rights !== rights)
      return refuse(problem('access-denied', "The caller's rights have changed since this run began."), {
        action: 'userUnauthorized',
        reason: 'grantChanged',
      });
    return this.queue(request, context, decision, depth + 1);
  }

  /** Ingress sees to this for a call, but it has no part in a job that a script starts. */
  private isRevoked(caller: Caller): boolean {
    const items = this.parts.store.snapshot;
    return (
      items !== undefined && (currentCaller(caller, items) !== caller || isRevoked(caller, finderOver(items)))
    );
  }

  private ticket(
    { id, service, ip, caller, operation, startBy }: GateRequest,
    { work, rights }: Granted,
    depth: number,
  ): JobTicket {
    const scriptName = operation.kind === 'stored' ? operation.name : undefined;
    const until = startBy + work.grant.limits.timeoutSeconds * 1000 + ticketGraceMs;
    return issueTicket(this.parts.storeKey, {
      v: 1,
      id,
      service,
      ip,
      caller,
      scriptName,
      rights,
      sealedFor: 'sealedFor' in operation ? operation.sealedFor : undefined,
      secrets: work.grant.secrets,
      depth,
      until,
    });
  }

  private async queue(
    request: GateRequest,
    context: AuditContext,
    granted: Granted,
    depth: number,
  ): Promise<Decision> {
    const { connection, settings, keeper, jobStore, audit } = this.parts;
    const { id, replyTo, caller } = request;
    const createdAt = Date.now();
    const startBy = createdAt + settings.queueWaitSeconds * 1000;
    const job: Job = {
      ...{ v: 1, id, owner: caller.id, state: 'queued', createdAt, startBy },
      format: granted.work.options.format,
      languageMode: languageMode(granted.work.grant.runspace.fullLanguage),
      scriptName: context.scriptName,
      dryRun: granted.work.options.dryRun,
      audit: context,
      delegation: granted.work.options.delegated && delegationOf(caller, this.parts.store),
    };
    const work: Work = {
      ...{ v: 1, id, replyTo, startBy, callerId: caller.id, audit: context, jobDepth: depth },
      ...granted.work,
      ...queueStamp(id),
      ticket: this.ticket({ ...request, startBy }, granted, depth),
    };
    let recorded = false;
    try {
      const lack = await keeper.lackOfRoom(job);
      if (lack) return refuse(lack, { action: 'throttled', reason: 'shareUsedUp' });
      recorded = await keeper.add(job);
      if (!recorded) {
        const detail = `This caller has ${settings.maxUnfinishedPerCaller} unfinished jobs, which is jobs.maxUnfinishedPerCaller.`;
        return refuse(problem('too-many-jobs', detail, { retryAfterSeconds: 1 }), {
          action: 'throttled',
          reason: 'tooManyJobs',
        });
      }
      void audit.emit(context, [...granted.events, { action: 'jobQueued', jobId: id }]);
      await connection.storeBy(request.startBy, subjects.work(granted.pool), work);
    } catch (err) {
      connection.log.error({ err, requestId: id }, 'a job may not have reached the queue');
      const cause = notRun('The job store or the work queue is full or out of reach.');
      const callOff = (stored: Job): Job | undefined =>
        stored.state === 'queued' ? endedJob(stored, 'notRun', cause) : undefined;
      // Unless it is surely called off, the caller gets the id, and the job's state tells the rest.
      if (!recorded || (await changeJob(jobStore, job, callOff).catch(() => undefined)))
        return refuse(cause, { action: 'scriptFailed', reason: 'notRun' });
    }
    return { kind: 'done', jobId: id, events: [] };
  }
}
