import type { Problem } from './generated/types.ts';

/** Every error that a caller can get. Codes are stable; docs/reference/errors.md is tested against this table. */
export const errorTable = {
  'bad-request': { status: 400, title: 'The request is not valid' },
  'bad-json': { status: 400, title: 'The body is not valid JSON' },
  'bad-gzip': { status: 400, title: 'The body is not valid gzip' },
  'bad-zip': { status: 400, title: 'The zip cannot be unpacked' },
  'bad-text': { status: 400, title: 'The body is not valid text' },
  'bad-arguments': { status: 400, title: 'The arguments cannot be read' },
  'invalid-arguments': { status: 400, title: "The arguments do not fit the script's parameters" },
  'arguments-too-deep': { status: 400, title: 'The arguments are nested too deeply' },
  'empty-script': { status: 400, title: 'The script is empty' },
  'script-too-complex': { status: 400, title: 'The script is nested too deeply to check' },
  'invalid-fields': { status: 400, title: 'The body has mistakes' },
  unauthenticated: { status: 401, title: 'The credentials were not accepted' },
  'access-denied': { status: 403, title: 'The caller has no usable grant' },
  'service-disabled': { status: 403, title: 'The service is switched off' },
  'user-unauthorized': { status: 403, title: 'The user may not use this service' },
  'policy-blocked': { status: 403, title: 'The policy refuses the script' },
  'command-blocked': { status: 403, title: 'A profile or the service refuses the script' },
  'session-not-owned': { status: 403, title: 'The session belongs to another caller' },
  'script-not-approved': { status: 403, title: 'The stored script is not approved' },
  'script-not-trusted': { status: 403, title: 'The stored script is not trusted under the profile' },
  'transfer-not-granted': { status: 403, title: 'The grant does not allow this transfer' },
  'path-escapes': { status: 403, title: 'The path leaves its root' },
  'path-blocked': { status: 403, title: 'The path is blocked' },
  'script-changed': { status: 403, title: 'The stored script is not the one that was pinned' },
  'role-required': { status: 403, title: 'The caller may not do this in the admin API' },
  'cross-site': { status: 403, title: "The request is not from the gateway's own page" },
  'not-found': { status: 404, title: 'There is no such route' },
  'script-not-found': { status: 404, title: 'There is no such stored script' },
  'file-not-found': { status: 404, title: 'There is no such file or blob' },
  'session-not-found': { status: 404, title: 'There is no such session' },
  'item-not-found': { status: 404, title: 'There is no such item' },
  'job-not-found': { status: 404, title: 'The caller has no such job' },
  'holding-not-found': { status: 404, title: 'The caller has no such thing in the store' },
  'method-not-allowed': { status: 405, title: 'The route does not take this method' },
  'request-timeout': { status: 408, title: 'The request took too long to arrive' },
  'item-from-file': { status: 409, title: 'A file decides this' },
  'name-taken': { status: 409, title: 'Another item has this name' },
  'ambiguous-name': { status: 409, title: 'Several identities have this name' },
  'not-a-file': { status: 409, title: 'The path cannot hold a file' },
  'last-administrator': { status: 409, title: 'The change would leave no administrator' },
  'too-many-tokens': { status: 409, title: 'The user has too many app tokens' },
  'too-many-sessions': { status: 409, title: 'The caller has too many sessions' },
  'session-ended': { status: 410, title: 'The session has ended, and its state is gone' },
  'cursor-expired': { status: 410, title: 'The audit stream no longer has the records at this cursor' },
  'stale-etag': { status: 412, title: 'The item has changed since it was read' },
  'body-too-large': { status: 413, title: 'The body is too large' },
  'script-too-large': { status: 413, title: 'The script is too large' },
  'unsupported-encoding': { status: 415, title: 'The content encoding is not supported' },
  'idempotency-key-reused': { status: 422, title: 'The Idempotency-Key belongs to another request' },
  'syntax-error': { status: 424, title: 'The script does not parse' },
  'script-failed': { status: 424, title: 'The script ended with an error' },
  'limit-exceeded': { status: 424, title: 'The script passed a run limit' },
  'job-cancelled': { status: 424, title: 'The job was cancelled' },
  'etag-required': { status: 428, title: 'The change needs If-Match' },
  'rate-limited': { status: 429, title: 'The request limit is used up' },
  'too-many-failed-logins': { status: 429, title: 'Too many failed logins' },
  'too-many-jobs': { status: 429, title: 'The caller has too many unfinished jobs' },
  'share-used-up': { status: 429, title: "The caller's share of a store is used up" },
  'headers-too-large': { status: 431, title: 'The headers are too large' },
  'internal-error': { status: 500, title: 'The gateway failed' },
  'not-implemented': { status: 501, title: 'This version cannot do that' },
  'run-lost': { status: 502, title: 'The run was lost and may have had effects' },
  'answer-lost': { status: 502, title: 'The answer was lost, and the change may have been made' },
  unavailable: { status: 503, title: 'The script was not run; try again' },
  'storage-full': { status: 507, title: 'There is no room for the upload' },
} as const satisfies Record<string, { status: number; title: string }>;

export type ErrorCode = keyof typeof errorTable;

/** An error for a caller. `detail` names its cause in a sentence. */
export function problem(
  code: ErrorCode,
  detail: string,
  more: Omit<Problem, 'code' | 'detail'> = {},
): Problem {
  return { code, detail, ...more };
}

/** The script did not start and never will. */
export function notRun(cause: string): Problem {
  return problem('unavailable', `${cause} The script was not run.`, { retryAfterSeconds: 1 });
}

/** The HTTP status and title of a code. One from a newer service counts as an internal error. */
export function describeError(code: string): { status: number; title: string } {
  return errorTable[Object.hasOwn(errorTable, code) ? (code as ErrorCode) : 'internal-error'];
}

/** Carries a problem up to the code that answers the caller. */
export class ProblemError extends Error {
  readonly problem: Problem;

  constructor(found: Problem) {
    super(found.detail);
    this.problem = found;
  }
}
