import { notRun, type Problem, problem, type Settings } from '../../../contracts/index.ts';
import { meters } from '../../../libs/base/telemetry/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import type { Backend } from '../calls/backend.ts';
import type { HttpRequest } from '../http/route.ts';
import { auditSummaries } from './audit-summaries.ts';
import { chooseLogin } from './choose-login.ts';
import { addressFinder } from './client-address.ts';
import { cookieCredentials } from './cookies.ts';
import {
  type Credentials,
  hasQueryCredentials,
  type NameAndPassword,
  readCredentials,
} from './credentials.ts';
import { FailureCounter } from './failure-counter.ts';
import { challengeHeaders, explainFailure, outages } from './failure-reasons.ts';
import { loginEvents } from './login-events.ts';
import type { Accepted, Limited } from './login-result.ts';

/** A caller who has logged in. Whoever serves the call must emit these audit events. */
export type Authenticated = Accepted & { ip: string; events: AuditEvent[] };

/** The answer to a login that failed. It has been audited already. */
export interface LoginRefusal {
  problem: Problem;
  headers?: Record<string, string>;
}

/** Finds out who sent a request, and limits and audits the logins that fail. */
export interface Authenticator {
  authenticate(
    request: HttpRequest,
    endpoint: string | undefined,
    inBody?: NameAndPassword,
  ): Promise<Authenticated | LoginRefusal>;
  /** Like authenticate, for credentials that a route has read itself. */
  authenticateWith(
    request: HttpRequest,
    endpoint: string | undefined,
    credentials: Credentials,
  ): Promise<Authenticated | LoginRefusal>;
  addressOf(request: HttpRequest): string;
  failures: FailureCounter;
  /** Sends the last audit summaries. */
  close(): Promise<void>;
}

export function authenticator(settings: Settings, backend: Backend): Authenticator {
  const findAddress = addressFinder(settings.trustedProxies);
  const failures = new FailureCounter(
    settings.failedLogins,
    (question) => backend.countFailedLogin(question),
    settings.ldap?.domains,
  );
  const logIn = chooseLogin(settings, backend, failures);
  const summary = auditSummaries(backend.audit);

  const addressOf = ({ message: { socket, headers } }: HttpRequest): string =>
    findAddress(socket.remoteAddress, headers['x-forwarded-for'] as string | undefined);

  const authenticate: Authenticator['authenticate'] = (request, endpoint, inBody) => {
    const { headers, rawHeaders } = request.message;
    const given = readCredentials(rawHeaders, request.query, settings.allowQueryCredentials, inBody);
    const hasNone = 'unusable' in given && given.unusable === 'noCredentials';
    return authenticateWith(request, endpoint, (hasNone && cookieCredentials(headers, settings)) || given);
  };

  async function authenticateWith(
    request: HttpRequest,
    endpoint: string | undefined,
    credentials: Credentials,
  ): Promise<Authenticated | LoginRefusal> {
    const { method } = request.message;
    const ip = addressOf(request);
    const login = await logIn(credentials, ip);
    if (login.state !== 'accepted')
      meters?.count('failed_logins_total', { outcome: login.state, reason: login.reason });

    const events: AuditEvent[] = [{ action: 'requestReceived', method, route: request.route }];
    if (settings.allowQueryCredentials && hasQueryCredentials(request.query)) {
      events.push({ action: 'deprecatedAuth', authKind: 'query' });
    }
    events.push(...loginEvents(credentials.kind, login));
    if (login.state === 'accepted') return { ...login, ip, events };

    if (login.state === 'unavailable') {
      // Only summarised: the caller is unknown, and the bus that takes audit events is probably what is down.
      summary.add(ip, events);
      return { problem: notRun(outages[login.reason]) };
    }
    if (login.state === 'limited') return tooMany(login, ip, events);
    const counted = login.counted ? undefined : await failures.count(ip);
    if (counted && 'state' in counted) return tooMany(counted, ip, events);
    if (await failures.mayRecord())
      await backend.audit.emit({ requestId: request.id, service: endpoint, ip }, events);
    else summary.add(ip, events);
    return {
      problem: problem('unauthenticated', explainFailure(login.reason, settings.detailedErrors)),
      headers: challengeHeaders(login.reason),
    };
  }

  function tooMany({ reason, retryAfterSeconds }: Limited, ip: string, events: AuditEvent[]): LoginRefusal {
    summary.add(ip, events);
    const detail = `Too many logins ${reason === 'accountLimited' ? 'under this user name' : 'from this address'} have failed.`;
    return { problem: problem('too-many-failed-logins', detail, { retryAfterSeconds }) };
  }

  return { authenticate, authenticateWith, addressOf, failures, close: summary.close };
}
