import { problem } from '../../../contracts/index.ts';
import type { FailureCounter } from '../auth/failure-counter.ts';
import type { Answer, Call } from '../calls/call.ts';

/** Changing a password checks the current one, so it counts as a failed login unless that one is right. */
export async function limitPasswordChange(
  failures: FailureCounter,
  { caller, ip }: Call,
  send: () => Promise<Answer>,
): Promise<Answer> {
  const counted = await failures.count(ip, caller.user);
  if ('state' in counted) {
    const { retryAfterSeconds } = counted;
    return {
      problem: problem('too-many-failed-logins', 'Too many passwords were wrong.', { retryAfterSeconds }),
    };
  }
  const answer = await send();
  if (answer.admin?.status !== 403) await counted.takeBack();
  return answer;
}
