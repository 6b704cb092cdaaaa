import type { ScriptItem } from '../../../contracts/index.ts';
import { Denied, fullestLevel, type GrantResolver } from '../../../libs/access/grant/index.ts';
import { deny, refuseUnapproved } from './admission.ts';
import type { Decision, GrantedCall } from './decision.ts';

/** The call with the grant that a stored script runs under, unless the caller may not run it. */
export function admitStored(
  call: GrantedCall,
  script: ScriptItem,
  resolver: GrantResolver,
): GrantedCall | Decision {
  const { request, endpoint, grant: own, context } = call;
  const { name, runAs, auditArguments } = script;
  if (runAs !== undefined || auditArguments?.length)
    Object.assign(context, { scriptName: name, runAs, level: fullestLevel([own.auditLevel, 'Standard']) });
  const rights = resolver.resolveScript(request.caller, endpoint, script);
  if (rights instanceof Denied) return deny(request, rights);
  if (rights.refusedBy) return refuseUnapproved(name, rights.refusedBy);
  const { run } = rights;
  if (run.runAs) {
    const level = fullestLevel([own.auditLevel, run.auditLevel]);
    Object.assign(context, { policy: run.policy, runAs: run.policy, callerPolicy: own.policy, level });
  }
  return { ...call, grant: run };
}
