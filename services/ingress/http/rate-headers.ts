import { describeError } from '../../../contracts/index.ts';
import type { Answer } from '../calls/call.ts';

/** X-RateLimit-* for a limited key, and Retry-After for the two statuses that invite a retry. */
export function rateHeaders({ rate, problem }: Answer): Record<string, string> {
  const headers: Record<string, string> = {};
  if (rate) {
    headers['X-RateLimit-Limit'] = String(rate.limit);
    headers['X-RateLimit-Remaining'] = String(rate.remaining);
    headers['X-RateLimit-Reset'] = String(Math.ceil(rate.resetAt / 1000));
  }
  const status = problem && describeError(problem.code).status;
  if (status === 429 || status === 503) headers['Retry-After'] = String(problem?.retryAfterSeconds ?? 1);
  return headers;
}
