import type { Fact } from '../../../contracts/index.ts';
import { judgeCommand, ownFunctionNames } from './gate-commands.ts';
import { judgeConstruct } from './gate-constructs.ts';
import type { Authority } from './grant.ts';
import type { Objection } from './objection.ts';
import type { Rulebook } from './rulebook.ts';

/** Why a script may not run, and where in it. */
export interface Refusal extends Objection {
  by: Authority;
  line: number;
  column: number;
  /** The included file that it is in. */
  file?: string;
}

/**
 * Each thing in a script that its grant does not allow, in the order of the text. A session's kept functions
 * count as the script's own, but never as surely defined.
 */
export function* refusals(
  rulebook: Rulebook,
  facts: readonly Fact[],
  keptFunctions: readonly string[] = [],
): Generator<Refusal, undefined> {
  const ownFunctions = new Set([...ownFunctionNames(facts), ...keptFunctions]);
  for (const fact of facts) {
    const objection =
      fact.kind === 'command'
        ? judgeCommand(fact, rulebook, ownFunctions)
        : rulebook.constructsBy && judgeConstruct(fact, rulebook);
    const by = objection?.by ?? rulebook.constructsBy;
    if (objection && by) yield { ...objection, by, line: fact.line, column: fact.column, file: fact.file };
  }
}

/** The first refusal. Undefined lets the script run. */
export function gate(
  rulebook: Rulebook,
  facts: readonly Fact[],
  keptFunctions?: readonly string[],
): Refusal | undefined {
  return refusals(rulebook, facts, keptFunctions).next().value;
}

/** The syntax errors of a `using` statement would tell which modules and files exist. */
export function hidesSyntaxErrors(refusal: Refusal | undefined): boolean {
  return refusal !== undefined && (refusal.what.startsWith('(using') || refusal.what === '(configuration)');
}
