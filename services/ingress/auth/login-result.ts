import type { Caller, Principal, RequestLimit, RoleItem } from '../../../contracts/index.ts';
import type { FailureReason, Outage } from './failure-reasons.ts';

export interface Accepted {
  state: 'accepted';
  caller: Caller;
  limit?: RequestLimit;
  /** The user with all their claims; for an app token, its granter. Absent for a key and the legacy secret. */
  principal?: Principal;
  roles?: RoleItem[];
}

/** Whom the credentials named. For the audit log only. */
export type Named = Pick<Caller, 'apiKey' | 'user' | 'issuer' | 'appToken'>;

export interface Refused {
  state: 'refused';
  reason: FailureReason;
  named?: Named;
  /** It has already been counted as a failed login. */
  counted?: boolean;
}

export interface Unavailable {
  state: 'unavailable';
  reason: Outage;
  /** The password was tried somewhere, so this counts as a failure. */
  counts?: boolean;
}

/** Too many logins have failed, so the password was not looked at. */
export interface Limited {
  state: 'limited';
  reason: 'addressLimited' | 'accountLimited';
  retryAfterSeconds: number;
}

export type NotAccepted = Refused | Unavailable | Limited;

/** What one way of logging in makes of a caller's credentials. */
export type Login = Accepted | NotAccepted;

export function refused(reason: FailureReason, named?: Named): Refused {
  return { state: 'refused', reason, named };
}

export function unavailable(reason: Outage): Unavailable {
  return { state: 'unavailable', reason };
}
