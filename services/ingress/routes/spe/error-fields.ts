import type { Problem, ScriptError } from '../../../../contracts/index.ts';

/** As the worker cuts a line of source. */
const maxLineLength = 500;

function positionOf(refusal: Problem | undefined, script: string): ScriptError['invocationInfo'] {
  const { line = 0, column = 0 } = refusal ?? {};
  const source = script.split(/\r\n?|\n/, line)[line - 1] ?? '';
  return {
    scriptName: '',
    scriptLineNumber: line,
    offsetInLine: column,
    line: source.length > maxLineLength ? `${source.slice(0, maxLineLength).toWellFormed()}…` : source,
    positionMessage: line > 0 ? `At line:${line} char:${column}` : '',
  };
}

/** SPE's structured error always has all its fields. The gateway's own errors, such as a refusal, lack some. */
export function withEveryField(
  error: ScriptError,
  refusal: Problem | undefined,
  script: string,
): ScriptError {
  const exception = error.errorCategory === 'SecurityError' ? 'PSSecurityException' : 'RuntimeException';
  return {
    categoryReason: exception,
    categoryTargetName: refusal?.command ?? '',
    categoryTargetType: refusal?.command ? 'String' : '',
    exceptionType: `System.Management.Automation.${exception}`,
    exceptionMessage: error.message,
    scriptStackTrace: '',
    invocationInfo: positionOf(refusal, script),
    ...error,
  };
}
