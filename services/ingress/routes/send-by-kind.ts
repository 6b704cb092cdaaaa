import type { FailureCounter } from '../auth/failure-counter.ts';
import type { Backend } from '../calls/backend.ts';
import type { Answer, Call } from '../calls/call.ts';
import { limitPasswordChange } from './password-limit.ts';

/** Chooses how a call goes to the cluster. A kind of operation that has no case here does not compile. */
export async function sendByKind(
  backend: Backend,
  failures: FailureCounter,
  call: Call,
  callerLeft: AbortSignal,
): Promise<Answer> {
  const { operation, caller, idempotencyKey } = call;
  const send = (): Promise<Answer> => backend.send(call, callerLeft);
  switch (operation.kind) {
    // A request for a script can turn out to be invalid after its Idempotency-Key has been read.
    case 'inline':
    case 'stored':
    case 'invalid':
      return idempotencyKey === undefined ? send() : backend.sendOnce(call, idempotencyKey, callerLeft);
    case 'transfer':
      return backend.transfer({ ...call, operation }, callerLeft);
    case 'job': {
      const answer = await send();
      return answer.problem ? answer : { ...answer, jobs: backend.jobsOf(caller.id) };
    }
    case 'admin':
      return operation.request.action === 'changePassword' && caller.kind === 'password'
        ? limitPasswordChange(failures, call, send)
        : send();
    case 'test':
    case 'describe':
    case 'replay':
    case 'listSessions':
    case 'cleanup':
      return send();
    default:
      return operation satisfies never;
  }
}
