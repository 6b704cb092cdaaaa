import { describeError, type Problem } from '../../../contracts/index.ts';
import type { HttpAnswer } from './route.ts';

/** An RFC 9457 document. `members` is JSON text for further members, without braces. */
export function problemDocument(found: Problem, requestId: string, members?: string): HttpAnswer {
  const { code, detail, command, line, column, policy, profile, retryAfterSeconds } = found;
  const { status, title } = describeError(code);
  const type = `urn:pwshgate:error:${code}`;
  const where = { command, line, column, policy, profile };
  const json = JSON.stringify({ type, title, status, detail, code, requestId, ...where, retryAfterSeconds });
  return {
    status,
    headers: { 'Content-Type': 'application/problem+json' },
    body: members ? `${json.slice(0, -1)},${members}}` : json,
  };
}
