import {
  describeError,
  type Problem,
  problem,
  type RunLimits,
  type RunOutput,
  type ScriptError,
  type Work,
} from '../../contracts/index.ts';
import type { AuditEvent } from '../../libs/bus/index.ts';
import type { RunResult } from '../../libs/pwsh/workers/index.ts';

const limitNames: Record<keyof RunLimits, string> = {
  timeoutSeconds: 'time',
  maxOutputBytes: 'output',
  maxMemoryBytes: 'memory',
  maxProcesses: 'process',
  maxScratchBytes: 'scratch size',
};

export interface Outcome {
  problem?: Problem;
  /** A RunOutput as JSON. Absent when the script did not run, or its fate is unknown. */
  output?: string;
  events: AuditEvent[];
}

/** For an error that the worker did not get to write itself. */
function withError(output: string | undefined, error: ScriptError): string {
  const soFar: RunOutput = output ? JSON.parse(output) : { output: [], errors: [], records: [] };
  return JSON.stringify({ ...soFar, errors: [...soFar.errors, error] });
}

function gatewayError(id: string, category: string, message: string): ScriptError {
  const exception = {
    exceptionType: 'System.Management.Automation.RuntimeException',
    exceptionMessage: message,
  };
  return { message, errorCategory: category, fullyQualifiedErrorId: id, ...exception };
}

function explain(result: RunResult, limits: RunLimits): Omit<Outcome, 'events'> {
  const message = result.message ?? 'The script ended with an error.';
  switch (result.outcome) {
    case 'completed':
      return { output: result.output };
    case 'failed':
      return {
        problem: problem('script-failed', message),
        output:
          result.output ?? withError(undefined, gatewayError('ProcessEnded', 'OperationStopped', message)),
      };
    case 'syntaxError':
      return { problem: problem('syntax-error', message), output: result.output };
    case 'badArguments':
      return { problem: problem('bad-arguments', `The arguments cannot be used. ${message}`) };
    case 'lost':
      if (result.cancelled) return { problem: problem('job-cancelled', message) };
      return {
        problem: problem(
          'run-lost',
          `${message} The script may have had effects, and will not be run again.`,
        ),
      };
    case 'limit': {
      const limit = result.limit ?? 'timeoutSeconds';
      const detail = `The script was stopped at its ${limitNames[limit]} limit: ${limit} is ${limits[limit]}.`;
      const error = gatewayError(`LimitExceeded,${limit}`, 'LimitsExceeded', detail);
      return { problem: problem('limit-exceeded', detail), output: withError(result.output, error) };
    }
  }
}

/** What the caller and the audit log are told of a run. The log gets no text that the script wrote. */
export function describeOutcome(
  result: RunResult,
  { grant, options, jobDepth }: Work,
  durationMs: number,
): Outcome {
  const outcome = explain(result, grant.limits);
  const { errorCount = undefined, limit = undefined } = result.outcome === 'lost' ? {} : result;
  const status = outcome.problem ? describeError(outcome.problem.code).status : 200;
  const cancelledBecause = jobDepth ? 'cancelled' : 'callerLeft';
  const events: AuditEvent[] = [
    ...result.refusals.map(
      (refusal): AuditEvent =>
        'command' in refusal
          ? { action: 'commandBlocked', ...refusal, reason: 'runspace' }
          : { action: 'host' in refusal ? 'hostBlocked' : 'pathBlocked', ...refusal },
    ),
    outcome.problem
      ? {
          action: 'scriptFailed',
          reason: limit ?? ('cancelled' in result ? cancelledBecause : result.outcome),
          durationMs,
          errorCount,
        }
      : { action: 'scriptCompleted', durationMs, errorCount },
    { action: 'responseDetail', outputFormat: options.format, status },
  ];
  return { ...outcome, events };
}
