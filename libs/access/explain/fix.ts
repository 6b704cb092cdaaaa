import type { AccessEdit, AccessReason } from '../../../contracts/index.ts';
import type { AccessContext, Persona, RequestedScript } from './context.ts';
import { withEdits } from './edits.ts';
import { judge, type Verdict } from './judge.ts';
import { Remedies } from './remedies.ts';
import { Rules } from './rules.ts';

const maxRounds = 24;
const maxEdits = 200;
const maxEditsToTrim = 24;

export interface Plan {
  edits: AccessEdit[];
  /** With the edits made. */
  verdict: Verdict;
  /** Each refusal met on the way: one often hides the next. */
  met: AccessReason[];
}

const identityOf = ({ what, line, column, rules }: AccessReason): string =>
  JSON.stringify([what, line, column, rules[0]?.text]);

/** The edits for one verdict's refusals. One that makes an item ends the round, since the rest may go into it. */
function nextEdits(
  context: AccessContext,
  persona: Persona,
  requested: RequestedScript,
  verdict: Verdict,
  made: AccessEdit[],
): AccessEdit[] {
  const { caller, stop, refusals, rulebook } = verdict;
  if (!caller) return [];
  const remedies = new Remedies(context, persona, verdict, caller);
  const taken = new Set(made.map(({ text }) => text));
  const edits: AccessEdit[] = [];
  const take = (found: AccessEdit[]): void => {
    for (const change of found) if (taken.size < taken.add(change.text).size) edits.push(change);
  };
  if (stop) take(remedies.forStop(stop, requested));
  // Lists come first. FullLanguage with no list yet would allow every command, and hide what the script needs.
  const byList = refusals.filter(({ cause }) => cause?.list === 'allowed');
  for (const group of [byList, refusals]) {
    for (const refusal of edits.length === 0 && rulebook ? group : []) {
      if (edits.some(({ op }) => op === 'create' || op === 'set') || taken.size >= maxEdits) break;
      if (rulebook) take(remedies.forRefusal(refusal, rulebook));
    }
  }
  return edits;
}

/** Drops each edit that a later one has made needless. */
async function trim(
  context: AccessContext,
  persona: Persona,
  requested: RequestedScript,
  edits: AccessEdit[],
): Promise<AccessEdit[]> {
  let kept = edits;
  const opensAll = edits.some(({ op }) => op === 'unset');
  // These narrow as well. Without its new policy, a key might pass by having no limits at all.
  const narrows = ({ op, kind, path: [field] }: AccessEdit): boolean =>
    (op === 'create' && kind === 'Policy') || (op === 'set' && (field === 'policy' || field === 'providers'));
  const droppable = edits.filter((change) => !narrows(change));
  for (const change of edits.length <= maxEditsToTrim ? droppable.toReversed() : []) {
    const rest = kept.filter((other) => other !== change);
    const { code, rulebook } = await judge(withEdits(context, rest), persona, requested);
    // Leaving out a list's only entry would leave no list.
    const losesList =
      change.path[0] === 'allowedCommands' && rulebook?.filters.every(({ by }) => by.from !== 'policy');
    if (!code && (opensAll || !losesList)) kept = rest;
  }
  return kept;
}

/** Edits until the gate passes the script, or nothing more helps. */
export async function planFix(
  context: AccessContext,
  persona: Persona,
  requested: RequestedScript,
): Promise<Plan> {
  let edits: AccessEdit[] = [];
  let edited = context;
  let verdict = await judge(context, persona, requested);
  const met = new Map<string, AccessReason>();
  for (let round = 0; verdict.code && round < maxRounds; round++) {
    for (const reason of new Rules(edited, persona, verdict).refusals())
      if (!met.has(identityOf(reason))) met.set(identityOf(reason), reason);
    const more = nextEdits(edited, persona, requested, verdict, edits);
    if (more.length === 0) break;
    edits.push(...more);
    edited = withEdits(edited, more);
    verdict = await judge(edited, persona, requested);
  }
  if (!verdict.code && edits.length > 1) {
    edits = await trim(context, persona, requested, edits);
    edited = withEdits(context, edits);
    verdict = await judge(edited, persona, requested);
  }
  if (verdict.caller && verdict.rulebook && requested.name === undefined)
    edits.push(...new Remedies(edited, persona, verdict, verdict.caller).forModules(verdict.rulebook));
  return { edits, verdict, met: [...met.values()] };
}
