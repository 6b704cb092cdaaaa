import { notRun, type Problem, problem, type Settings } from '../../../contracts/index.ts';
import { meters } from '../../../libs/base/telemetry/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import type { Backend } from '../calls/backend.ts';
import type { Visit } from '../http/visit.ts';
import { addressFinder } from './client-address.ts';
import { cookieCredentials } from './cookies.ts';
import {
  type Credentials,
  hasQueryCredentials,
  type NameAndPassword,
  readCredentials,
} from './credentials.ts';
import { challengeHeaders, explainFailure, outages } from './failure.ts';
import { FailureCounter } from './failure-counter.ts';
import type { Accepted, Limited } from './login.ts';
import { loginEvents } from './login-events.ts';
import { logins } from './logins.ts';
import { summaries } from './summaries.ts';

/** A known caller. Whoever serves the call sends its events. */
export type Admitted = Accepted & { ip: string; events: AuditEvent[] };

/** Anyone else. The audit has been seen to. */
export interface TurnedAway {
  problem: Problem;
  headers?: Record<string, string>;
}

export interface Authenticator {
  authenticate(
    visit: Visit,
    service: string | undefined,
    inBody?: NameAndPassword,
  ): Promise<Admitted | TurnedAway>;
  /** Like authenticate, for credentials that a route has read itself. */
  judge(visit: Visit, service: string | undefined, credentials: Credentials): Promise<Admitted | TurnedAway>;
  addressOf(visit: Visit): string;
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
  const logIn = logins(settings, backend, failures);
  const summary = summaries(backend.audit);

  const addressOf = ({ message: { socket, headers } }: Visit): string =>
    findAddress(socket.remoteAddress, headers['x-forwarded-for'] as string | undefined);

  const authenticate: Authenticator['authenticate'] = (visit, service, inBody) => {
    const { headers, rawHeaders } = visit.message;
    const given = readCredentials(rawHeaders, visit.query, settings.allowQueryCredentials, inBody);
    const hasNone = 'unusable' in given && given.unusable === 'noCredentials';
    return judge(visit, service, (hasNone && cookieCredentials(headers, settings)) || given);
  };

  async function judge(
    visit: Visit,
    service: string | undefined,
    credentials: Credentials,
  ): Promise<Admitted | TurnedAway> {
    const { method } = visit.message;
    const ip = addressOf(visit);
    const login = await logIn(credentials, ip);
    if (login.state !== 'accepted')
      meters?.count('failed_logins_total', { outcome: login.state, reason: login.reason });

    const events: AuditEvent[] = [{ action: 'requestReceived', method, route: visit.route }];
    if (settings.allowQueryCredentials && hasQueryCredentials(visit.query)) {
      events.push({ action: 'deprecatedAuth', authKind: 'query' });
    }
    events.push(...loginEvents(credentials.kind, login));
    if (login.state === 'accepted') return { ...login, ip, events };

    if (login.state === 'unavailable') {
      // These callers are unknown too, and the bus that would take their events is likely what is down.
      summary.add(ip, events);
      return { problem: notRun(outages[login.reason]) };
    }
    if (login.state === 'limited') return tooMany(login, ip, events);
    const counted = login.counted ? undefined : await failures.count(ip);
    if (counted && 'state' in counted) return tooMany(counted, ip, events);
    if (await failures.mayRecord()) await backend.audit.emit({ requestId: visit.id, service, ip }, events);
    else summary.add(ip, events);
    return {
      problem: problem('unauthenticated', explainFailure(login.reason, settings.detailedErrors)),
      headers: challengeHeaders(login.reason),
    };
  }

  function tooMany({ reason, retryAfterSeconds }: Limited, ip: string, events: AuditEvent[]): TurnedAway {
    summary.add(ip, events);
    const detail = `Too many logins ${reason === 'accountLimited' ? 'under this user name' : 'from this address'} have failed.`;
    return { problem: problem('too-many-failed-logins', detail, { retryAfterSeconds }) };
  }

  return { authenticate, judge, addressOf, failures, close: summary.close };
}
