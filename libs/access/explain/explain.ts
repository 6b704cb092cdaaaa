import type { AccessFix, AccessQuestion, Explanation, RunRights } from '../../../contracts/index.ts';
import { GrantResolver } from '../grant/index.ts';
import {
  type AccessContext,
  BadQuestion,
  type Persona,
  type RequestedScript,
  withParseCache,
} from './context.ts';
import { diffAccess } from './diff.ts';
import { withEdits } from './edits.ts';
import { type Plan, planFix } from './fix.ts';
import { judge, sourceOf, type Verdict } from './judge.ts';
import { findPersona } from './persona.ts';
import { dangerOf } from './remedies.ts';
import { Rules } from './rules.ts';
import { ownRightsOf, runRightsOf } from './run-rights.ts';
import { atRunTime } from './run-time.ts';

const invalidScriptCodes = ['syntax-error', 'script-not-found', 'empty-script'];

function requestedScriptOf({ script, name }: AccessQuestion): RequestedScript {
  if (script !== undefined && name === undefined) return { script };
  if (name !== undefined && script === undefined) return { name };
  throw new BadQuestion("Give a script or a stored script's name, and not both.");
}

function fixOf(context: AccessContext, { edits, verdict: { code, stop, refusals } }: Plan): AccessFix {
  const after = withEdits(context, edits);
  return {
    sufficient: code === undefined,
    edits,
    remaining: stop
      ? [stop.what]
      : refusals.map(({ what, line, advice }) => `${what} at line ${line}. ${advice}`),
    opens:
      edits.length > 0
        ? diffAccess(context.items, after.items, context.catalogues, context.settings, after.settings)
        : [],
    warnings: [...new Set(edits.flatMap((change) => dangerOf(change) ?? []))],
  };
}

/** A script's own rights are shown also when the caller is refused, since the fix would hand them over. */
function rightsOfRun({ items, settings }: AccessContext, verdict: Verdict): RunRights | undefined {
  const { stored, grant } = verdict;
  if (stored?.runAs !== undefined) return ownRightsOf(stored, new GrantResolver(items, settings));
  return grant && runRightsOf(grant, sourceOf(verdict));
}

/** The answer about a stored script, without what it tells of items that the caller may not read. */
export function forOrdinaryCaller(explanation: Explanation): Explanation {
  const told = { ...explanation, allowed: [], atRunTime: [] };
  if (!told.ownRights) return told;
  const refusals = told.refusals.map((refusal) => ({ ...refusal, rules: [] }));
  return { ...told, refusals, rights: undefined, languageMode: undefined };
}

/** The decision on a script, the rules behind it, and for a refused one the edits that would allow it. */
export async function explain(
  given: AccessContext,
  question: AccessQuestion,
  givenPersona?: Persona,
): Promise<Explanation> {
  const context = withParseCache(given);
  const requested = requestedScriptOf(question);
  const persona = givenPersona ?? (await findPersona(question, context));
  const verdict = await judge(context, persona, requested);
  const { code, caller, own, stored } = verdict;
  const rights = rightsOfRun(context, verdict);
  const decision = !code ? 'allowed' : invalidScriptCodes.includes(code) ? 'invalid' : 'refused';
  const rules = new Rules(context, persona, verdict);
  const plan =
    decision === 'refused' && !question.decisionOnly ? await planFix(context, persona, requested) : undefined;
  const isInItems = ({ kind, name = '' }: { kind?: string; name?: string }): boolean =>
    !plan?.edits.some((change) => change.op === 'create' && change.kind === kind && change.name === name);
  return {
    v: 1,
    decision,
    code,
    who: persona.label,
    roles: caller?.roles,
    policy: own?.policy,
    profile: own?.profile,
    languageMode: rights?.languageMode,
    ownRights: stored?.runAs !== undefined || undefined,
    rights,
    allowed: rules.allowed(requested.name),
    // Leaves out refusals by a policy that the fix would create, since it does not exist yet.
    refusals: plan?.met.filter((reason) => reason.rules.every(isInItems)) ?? rules.refusals(),
    fix: plan && fixOf(context, plan),
    atRunTime: [...persona.notes, ...(await atRunTime(context, verdict, requested))],
  };
}
