import { describeError, type Problem, type ScriptError } from '../../../contracts/index.ts';
import type { Answer } from '../calls/call.ts';

/** These speak of the caller's own request and say nothing of the gateway, its policies or a run. */
const aboutTheRequest = new Set([400, 401, 404, 405, 413, 415, 422, 429, 501]);

/** What a caller may see of an answer under `detailedErrors: false`, whatever the protocol. */
export function withoutDetails(answer: Answer, requestId: string): Answer {
  const { problem, output } = answer;
  return {
    ...answer,
    detailsHidden: true,
    problem: problem && plainProblem(problem, requestId),
    output: output && {
      ...output,
      errors: output.errors.map((error) => errorWithoutDetails(error, requestId)),
    },
  };
}

function plainProblem({ code, detail, retryAfterSeconds, faults }: Problem, requestId: string): Problem {
  const { status, title } = describeError(code);
  const plain = `${title}. Quote the id ${requestId} to an administrator.`;
  return {
    code,
    detail: aboutTheRequest.has(status) ? detail : plain,
    retryAfterSeconds,
    faults: code === 'invalid-arguments' ? faults : undefined,
  };
}

export function errorWithoutDetails(
  { errorCategory, fullyQualifiedErrorId }: ScriptError,
  requestId: string,
): ScriptError {
  return {
    message: `An error occurred. Quote the id ${requestId} to an administrator.`,
    errorCategory,
    fullyQualifiedErrorId,
  };
}
