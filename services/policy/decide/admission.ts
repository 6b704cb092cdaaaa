import {
  type Caller,
  type GateRequest,
  hasRole,
  notRun,
  problem,
  type ServiceSettings,
  type Settings,
} from '../../../contracts/index.ts';
import { Denied, endpointAdmits, type RefusedBy } from '../../../libs/access/grant/index.ts';
import { endpointOf } from '../../../libs/access/transfer-paths/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import { type Decision, type Refused, refuse } from './decision.ts';

export function deny({ caller }: GateRequest, denied: Denied): Decision {
  const { reason, item } = denied;
  const detail = hasRole(caller.roles, 'Administrator') ? denied.detailForAdministrator : denied.detail;
  return refuse(problem('access-denied', detail), {
    action: caller.kind === 'apiKey' ? 'apiKeyDenied' : 'userUnauthorized',
    reason,
    ...(item && { itemKind: item.kind, itemName: item.name }),
  });
}

export function refuseUnapproved(script: string, { from, name, changed, overRunAs }: RefusedBy): Decision {
  if (changed) {
    const detail = `The script '${script}' has changed since its SHA-256 was pinned for the ${from} '${name}'.`;
    const profile = from === 'profile' ? { profile: name } : undefined;
    return refuse(problem('script-changed', detail, profile ?? { policy: name }), {
      action: 'scriptNotApproved',
      reason: 'scriptChanged',
      ...profile,
    });
  }
  if (from === 'policy') {
    const detail = overRunAs
      ? `The script '${script}' has rights of its own (runAs), so the caller needs a policy that lists it in approvedScripts. Being allowed every script is not enough.`
      : `The policy '${name}' does not list '${script}' in its approvedScripts.`;
    return refuse(problem('script-not-approved', detail, { policy: name }), { action: 'scriptNotApproved' });
  }
  const detail = overRunAs
    ? `The script '${script}' has rights of its own (runAs), so its TrustedScript must name the profile '${name}' in allowedProfiles.`
    : `No enabled TrustedScript covers '${script}' for the profile '${name}'.`;
  return refuse(problem('script-not-trusted', detail, { profile: name }), {
    action: 'scriptNotApproved',
    profile: name,
  });
}

export function overLimit({ limit, verdict }: GateRequest): Refused | undefined {
  if (!verdict || verdict.state === 'uncounted')
    return refuse(notRun('The request limit cannot be checked, since Redis is out of reach.'));
  if (verdict.state === 'over' && limit?.action !== 'Bypass') {
    const retryAfterSeconds = Math.max(1, Math.ceil(((verdict.rate?.resetAt ?? 0) - Date.now()) / 1000));
    const detail = `The limit of ${limit?.requests} requests in ${limit?.windowSeconds} seconds is used up.`;
    return refuse(problem('rate-limited', detail, { retryAfterSeconds }), {
      action: 'throttled',
      requestLimit: limit?.requests,
    });
  }
  return undefined;
}

/** Why the settings keep a caller from an endpoint, if they do. */
export function endpointDenial(
  caller: Caller,
  endpoint: string,
  settings: ServiceSettings,
): Denied | undefined {
  if (!settings.enabled) return new Denied('serviceDisabled', `The service ${endpoint} is switched off.`);
  if (!endpointAdmits(settings, caller))
    return new Denied('notListed', `This user may not use the service ${endpoint}.`);
  return undefined;
}

/** The refusals that hold whatever the caller asks for. */
export function refuseAtEndpoint(request: GateRequest, settings: ServiceSettings): Decision | undefined {
  const denied = endpointDenial(request.caller, request.service, settings);
  const code = settings.enabled ? 'user-unauthorized' : 'service-disabled';
  return (
    overLimit(request) ??
    (denied && refuse(problem(code, denied.detail), { action: 'userUnauthorized', reason: denied.reason }))
  );
}

/** SOAP's files lie in the media library, whose own switches hold for them too. */
export function refuseAtMediaEndpoint(request: GateRequest, { services }: Settings): Decision | undefined {
  if (request.service !== 'soap' || request.operation.kind !== 'transfer') return undefined;
  const service = endpointOf(request.operation.transfer);
  return refuseAtEndpoint({ ...request, service }, services[service]);
}

export function bypassEvents({ verdict, limit }: GateRequest): AuditEvent[] {
  return verdict?.state === 'over' && limit?.action === 'Bypass'
    ? [{ action: 'throttleBypassed', requestLimit: limit.requests }]
    : [];
}

/** A request about a job counts for `restfulv2` if `remoting` is closed to its caller, since either can start jobs. */
export function withOpenEndpoint(request: GateRequest, { services }: Settings): GateRequest {
  const { operation, caller } = request;
  const moves =
    operation.kind === 'job' &&
    operation.eitherService &&
    endpointDenial(caller, 'remoting', services.remoting);
  return moves ? { ...request, service: 'restfulv2' } : request;
}
