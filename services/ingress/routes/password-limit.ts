import { problem } from '../../../contracts/index.ts';
import type { FailureCounter } from '../auth/failure-counter.ts';
import type { Answer, Call } from '../calls/backend.ts';

/** A change of password tests the current one, so it counts as a failed login until that proves right. */
export async function limitPasswordChange(
  failures: FailureCounter,
  { operation, caller, ip }: Call,
  submit: () => Promise<Answer>,
): Promise<Answer> {
  if (
    operation.kind !== 'admin' ||
    operation.request.action !== 'changePassword' ||
    caller.kind !== 'password'
  )
    return submit();
  const counted = await failures.count(ip, caller.user);
  if ('state' in counted) {
    const { retryAfterSeconds } = counted;
    return {
      problem: problem('too-many-failed-logins', 'Too many passwords were wrong.', { retryAfterSeconds }),
    };
  }
  const answer = await submit();
  if (answer.admin?.status !== 403) await counted.takeBack();
  return answer;
}
