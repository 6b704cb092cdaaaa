import {
  type AuditContext,
  type GateRequest,
  notRun,
  type Payload,
  ProblemError,
  problem,
} from '../../../contracts/index.ts';
import { Denied, type Endpoint } from '../../../libs/access/grant/index.ts';
import type { PolicyParts } from '../parts/index.ts';
import { bypassEvents, deny, endpointDenial, refuseAtEndpoint, refuseAtMediaEndpoint } from './admission.ts';
import { type Decision, type GrantedCall, refuse } from './decision.ts';
import type { ScriptHandler } from './scripts.ts';
import type { SessionHandler } from './sessions.ts';
import type { TransferHandler } from './transfers.ts';

export interface DeciderParts extends Pick<PolicyParts, 'settings' | 'store' | 'grants' | 'log'> {
  scripts: ScriptHandler;
  sessions: SessionHandler;
  transfers: TransferHandler;
}

/** Resolves a caller's grant, and hands the request to the handler for its kind of operation. */
export class Decider {
  constructor(private readonly parts: DeciderParts) {}

  /** Never throws: what cannot be checked is refused. Adds what it learns to `context`, for the audit records. */
  decide(request: GateRequest, endpoint: Endpoint, context: AuditContext): Promise<Decision> {
    const { settings, log } = this.parts;
    return this.withGrant(request, endpoint, context, async (call) => {
      const decision =
        refuseAtEndpoint(request, settings.services[endpoint]) ??
        refuseAtMediaEndpoint(request, settings) ??
        (await this.decideOperation(call));
      return { ...decision, events: [...bypassEvents(request), ...decision.events] };
    }).catch((err) => {
      if (err instanceof ProblemError && err.problem.code === 'share-used-up') return refuse(err.problem);
      log.error({ err, requestId: request.id }, 'a request could not be decided');
      return refuse(notRun('The request could not be checked.'));
    });
  }

  /** For a script block that a running script starts as a job. The rules of that script hold for it. */
  async decideBlock(request: GateRequest, block: Payload, context: AuditContext): Promise<Decision> {
    const { settings, scripts } = this.parts;
    const { caller, service, operation } = request;
    if (
      (service !== 'remoting' && service !== 'restfulv2' && service !== 'soap') ||
      (operation.kind !== 'inline' && operation.kind !== 'stored')
    )
      return refuse(problem('access-denied', 'This run cannot start jobs.'));
    return this.withGrant(request, service, context, async (call) => {
      const denied = endpointDenial(caller, service, settings.services[service]);
      return denied ? deny(request, denied) : scripts.decideBlock(call, operation, block);
    });
  }

  private async withGrant(
    request: GateRequest,
    endpoint: Endpoint,
    context: AuditContext,
    decide: (call: GrantedCall) => Promise<Decision>,
  ): Promise<Decision> {
    const items = this.parts.store.snapshot;
    if (!items) return refuse(notRun('The item store is out of reach.'));
    const grant = this.parts.grants.under(items).resolve(request.caller, endpoint, request.operation);
    Object.assign(context, { policy: grant.policy, profile: grant.profile, level: grant.auditLevel });
    return grant instanceof Denied
      ? deny(request, grant)
      : decide({ request, endpoint, grant, items, context });
  }

  private async decideOperation(call: GrantedCall): Promise<Decision> {
    const { scripts, sessions, transfers } = this.parts;
    const { request } = call;
    const { operation } = request;
    switch (operation.kind) {
      case 'inline':
        return scripts.decideInline(call, operation);
      case 'stored':
        return scripts.decideStored(call, operation);
      case 'replay':
        return scripts.decideReplay(call, operation);
      case 'describe':
        return scripts.describe(call, operation.name);
      case 'transfer':
        return transfers.decide(call, operation.transfer);
      case 'listSessions':
        return sessions.list(request);
      case 'cleanup':
        return sessions.cleanUp(request, operation.sessionId);
      case 'test':
        return { kind: 'done', events: [{ action: 'connectionTest' }] };
      case 'job':
        return {
          kind: 'done',
          events: [{ action: 'jobRequest', reason: operation.action, jobId: operation.jobId?.slice(0, 64) }],
        };
      case 'invalid':
        return refuse(operation.problem);
      case 'admin':
        throw new Error('An admin operation came for a script service.');
    }
  }
}
