import type { Explanation } from '../../../contracts/index.ts';
import { unaskedScripts } from '../../../libs/access/explain/index.ts';
import { fold } from '../../../libs/access/grant/index.ts';
import { ExitError, exitCodes } from '../../client/index.ts';
import { reasonLines } from '../shared/access-text.ts';
import type { Explainer } from './asking.ts';
import type { Case } from './case-files.ts';

export interface CaseResult {
  name: string;
  file: string;
  line: number;
  expect: Case['expect'];
  /** Absent when the case names nobody who exists. */
  decision?: Explanation['decision'];
  passed: boolean;
  /** Why it failed, and what was assumed. */
  details: string[];
}

/** A command's name also stands for a refusal of one of its parameters. */
const names = (what: string, command: string): boolean =>
  fold(what) === fold(command) || fold(what).startsWith(`${fold(command)} -`);

function faultsOf({ expect, command }: Case, { decision, allowed, refusals }: Explanation): string[] {
  if (decision !== expect)
    return [
      `Expected ${expect}, but it is ${decision}.`,
      ...(decision === 'allowed' ? allowed : refusals).flatMap(reasonLines),
    ];
  if (command === undefined || refusals.some(({ what }) => names(what, command))) return [];
  return [`It is refused, but not for ${command}.`, ...refusals.flatMap(reasonLines)];
}

export async function runCase(one: Case, ask: Explainer): Promise<CaseResult> {
  const { title: name, place, expect, question } = one;
  const result = { name, file: place.file, line: place.line, expect };
  try {
    const explanation = await ask({ ...question, decisionOnly: true });
    const faults = faultsOf(one, explanation);
    const assumed = question.assumeRoles
      ? []
      : explanation.atRunTime.filter((note) => note.startsWith(unaskedScripts));
    return {
      ...result,
      decision: explanation.decision,
      passed: faults.length === 0,
      details: [...faults, ...assumed],
    };
  } catch (error) {
    // A misspelt caller must not pass for a refused one.
    if (error instanceof ExitError && error.exitCode === exitCodes.usage)
      return { ...result, passed: false, details: [error.message] };
    throw error;
  }
}
