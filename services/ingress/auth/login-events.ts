import type { AuditEvent } from '../../../libs/bus/index.ts';
import { truncated } from '../http/caller-text.ts';
import type { Credentials } from './credentials.ts';
import type { Login } from './login-result.ts';

/** What the audit log says of one login. Every 401 ends in authRejected. */
export function loginEvents(kind: Credentials['kind'], login: Login): AuditEvent[] {
  const isBearer = kind === 'bearer';
  if (login.state === 'unavailable' || login.state === 'limited') {
    return [{ action: isBearer ? 'bearerAuthError' : 'authRejected', reason: login.reason }];
  }

  if (login.state === 'accepted') {
    const { kind: authKind, issuer, appToken, roles } = login.caller;
    const events: AuditEvent[] = isBearer ? [{ action: 'bearerAuthSuccess', authKind }] : [];
    if (authKind === 'apiKey') events.push({ action: 'apiKeyValidated' });
    events.push({ action: 'authenticated', authKind, issuer, appToken, roles });
    return events;
  }

  const { reason } = login;
  const named = Object.fromEntries(
    Object.entries(login.named ?? {}).map(([field, text]) => [field, text && truncated(text)]),
  );
  const rejected: AuditEvent = { action: 'authRejected', authKind: kind, reason, ...named };
  if (!isBearer) return [rejected];
  return [
    { ...rejected, action: reason === 'malformedToken' ? 'bearerAuthError' : 'bearerAuthFailed' },
    rejected,
  ];
}
