import type { Explanation, RunRights } from '../../../contracts/index.ts';
import { unaskedScripts } from '../../../libs/access/explain/index.ts';
import { fold, foldedSet } from '../../../libs/access/grant/index.ts';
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

const spell = (names: string[]): string => names.join(', ') || 'none';

/** A list must be whole, so that a case fails when a run gains more. */
function listFaults(what: string, expected: string[] | undefined, actual: string[]): string[] {
  if (expected === undefined) return [];
  const [wanted, had] = [foldedSet(expected), foldedSet(actual)];
  const isSame = wanted.size === had.size && [...wanted].every((name) => had.has(name));
  return isSame ? [] : [`Expected the ${what}: ${spell(expected)}. The run has: ${spell(actual)}.`];
}

function rightsFaults({ runAs, secrets, hosts }: Case, rights: RunRights | undefined): string[] {
  if (!rights)
    return (runAs ?? secrets ?? hosts) ? ["The gateway does not tell a run's rights. Upgrade it."] : [];
  const { sandbox } = rights;
  const actual = rights.runAs === undefined ? "has the caller's rights" : `runs as ${rights.runAs}`;
  const isOther = runAs !== undefined && fold(runAs) !== fold(rights.runAs ?? '');
  return [
    ...(isOther ? [`Expected it to run as ${runAs}, but it ${actual}.`] : []),
    ...listFaults('secrets', secrets, rights.secrets),
    ...listFaults(
      'hosts',
      hosts,
      sandbox === 'host' || sandbox.network ? ['every host'] : (sandbox.hosts ?? []),
    ),
  ];
}

function faultsOf(one: Case, { decision, allowed, refusals, rights }: Explanation): string[] {
  const { expect, command } = one;
  if (decision !== expect)
    return [
      `Expected ${expect}, but it is ${decision}.`,
      ...(decision === 'allowed' ? allowed : refusals).flatMap(reasonLines),
    ];
  if (decision === 'allowed') return rightsFaults(one, rights);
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
