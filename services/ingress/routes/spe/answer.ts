import { describeError, type Problem, type ScriptError } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import { headerText, oneLine } from '../../http/caller-text.ts';
import type { HttpAnswer } from '../../http/route.ts';

const restrictions = new Map([
  ['policy-blocked', 'policy-blocked'],
  ['script-not-approved', 'policy-blocked'],
  ['script-changed', 'policy-blocked'],
  ['session-not-owned', 'session-not-owned'],
  ['command-blocked', 'command-blocked'],
  ['script-not-trusted', 'command-blocked'],
]);

const categoryOfStatus: Record<number, string> = {
  401: 'AuthenticationError',
  403: 'SecurityError',
  404: 'ObjectNotFound',
  409: 'LimitsExceeded',
  410: 'ResourceUnavailable',
  413: 'LimitsExceeded',
  424: 'OperationStopped',
  429: 'LimitsExceeded',
  500: 'NotSpecified',
  501: 'NotImplemented',
  502: 'ConnectionError',
  503: 'ResourceUnavailable',
};

/** The status and X-SPE-* headers that all SPE routes share. */
export function speAnswer({ problem, languageMode }: Answer, contentType: string, body: string): HttpAnswer {
  const headers: Record<string, string> = { 'Content-Type': contentType };
  if (languageMode) headers['X-SPE-LanguageMode'] = languageMode;
  const restriction = problem && restrictions.get(problem.code);
  if (restriction) {
    headers['X-SPE-Restriction'] = restriction;
    if (problem.command) headers['X-SPE-BlockedCommand'] = headerText(problem.command);
    if (problem.policy) headers['X-SPE-Policy'] = headerText(problem.policy);
    if (problem.profile) headers['X-SPE-Profile'] = headerText(problem.profile);
  }
  return { status: problem ? describeError(problem.code).status : 200, headers, body };
}

export function refusalLine({ detail }: Problem): string {
  return `${oneLine(detail)}\n`;
}

/** A refusal as the one error of a JSON body. */
export function refusalError({ code, detail }: Problem): ScriptError {
  const errorCategory = categoryOfStatus[describeError(code).status] ?? 'InvalidArgument';
  return { message: detail, errorCategory, fullyQualifiedErrorId: code };
}
