import type { AuditContext, GateRequest } from '../../../contracts/index.ts';

/** What every audit record of a request says about who sent it. */
export function auditContextOf({
  id,
  service,
  ip,
  caller,
}: Pick<GateRequest, 'id' | 'service' | 'ip' | 'caller'>): AuditContext {
  const { user, apiKey, issuer, appToken, granterId, roles, clientSession } = caller;
  return { requestId: id, service, ip, user, apiKey, issuer, appToken, granterId, roles, clientSession };
}
