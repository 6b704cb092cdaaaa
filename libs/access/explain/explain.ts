import {
  type AccessFix,
  type AccessQuestion,
  type Explanation,
  languageMode,
} from '../../../contracts/index.ts';
import { diffAccess } from './diff.ts';
import { withEdits } from './edits.ts';
import { type Plan, planFix } from './fix.ts';
import { judge } from './judge.ts';
import { dangerOf } from './remedies.ts';
import { Rules } from './rules.ts';
import { atRunTime } from './run-time.ts';
import { findAsked } from './persona.ts';
import { type Asked, BadQuestion, remembering, type Wish, type World } from './context.ts';

const faultsOfScript = ['syntax-error', 'script-not-found', 'empty-script'];

function wishOf({ script, name }: AccessQuestion): Wish {
  if (script !== undefined && name === undefined) return { script };
  if (name !== undefined && script === undefined) return { name };
  throw new BadQuestion("Give a script or a stored script's name, and not both.");
}

function fixOf(world: World, { edits, verdict: { code, stop, refusals } }: Plan): AccessFix {
  const after = withEdits(world, edits);
  return {
    sufficient: code === undefined,
    edits,
    remaining: stop
      ? [stop.what]
      : refusals.map(({ what, line, advice }) => `${what} at line ${line}. ${advice}`),
    opens:
      edits.length > 0
        ? diffAccess(world.items, after.items, world.catalogues, world.settings, after.settings)
        : [],
    warnings: [...new Set(edits.flatMap((change) => dangerOf(change) ?? []))],
  };
}

/** The decision on a script, the rules behind it, and for a refused one the edits that would allow it. */
export async function explain(given: World, question: AccessQuestion, asker?: Asked): Promise<Explanation> {
  const world = remembering(given);
  const wish = wishOf(question);
  const asked = asker ?? (await findAsked(question, world));
  const verdict = await judge(world, asked, wish);
  const { code, caller, grant } = verdict;
  const decision = !code ? 'allowed' : faultsOfScript.includes(code) ? 'invalid' : 'refused';
  const rules = new Rules(world, asked, verdict);
  const plan =
    decision === 'refused' && !question.decisionOnly ? await planFix(world, asked, wish) : undefined;
  const isInItems = ({ kind, name = '' }: { kind?: string; name?: string }): boolean =>
    !plan?.edits.some((change) => change.op === 'create' && change.kind === kind && change.name === name);
  return {
    v: 1,
    decision,
    code,
    who: asked.label,
    roles: caller?.roles,
    policy: grant?.policy,
    profile: grant?.profile,
    languageMode: grant && languageMode(grant.fullLanguage),
    allowed: rules.allowed(wish.name),
    // What only a policy that the plan itself makes would refuse is no refusal of today's.
    refusals: plan?.met.filter((reason) => reason.rules.every(isInItems)) ?? rules.refusals(),
    fix: plan && fixOf(world, plan),
    atRunTime: [...asked.notes, ...(await atRunTime(world, verdict, wish))],
  };
}
