import {
  type Caller,
  type GateRequest,
  notRun,
  problem,
  type ScriptError,
  type ScriptFacts,
  type ScriptItem,
} from '../../../contracts/index.ts';
import {
  gate,
  groupsLeftOutCause,
  hidesSyntaxErrors,
  ownFunctionNames,
  type Refusal,
  type Rulebook,
  realSyntaxErrors,
  refusals,
  scriptHash,
  type UnreadCode,
  withIncludedCode,
} from '../../../libs/access/grant/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import { unreadCauses } from '../../../libs/pwsh/workers/index.ts';
import type { Prepared } from '../parts/grants.ts';
import type { IncludedFiles } from '../parts/included-files.ts';
import type { ParseOutcome, Parser } from '../parts/parser.ts';
import { type Decision, refuse } from './decision.ts';

const maxShownLength = 200;
const maxAuditOnlyRefusals = 32;
const maxKeptFunctions = 500;
const maxKeptNameLength = 100;

export interface ScriptCheck {
  request: GateRequest;
  text: string;
  hash: string;
  parser: Parser;
  /** Those that earlier scripts of its session defined. */
  keptFunctions?: string[];
  /** For a stored script, whose included code is checked with it. */
  stored?: { script: ScriptItem; files: IncludedFiles };
}

function whereIs({ what, line, column }: Refusal): { command: string; line: number; column: number } {
  return { command: what.slice(0, maxShownLength), line, column };
}

function blocked(refusal: Refusal, { groupsLeftOut }: Caller): Decision {
  const { from, name } = refusal.by;
  const where = whereIs(refusal);
  const refuser = from === 'service' ? "The service's allowlist" : `The ${from} '${name}'`;
  const detail = `${refuser} does not allow ${where.command} at line ${where.line}, column ${where.column}${refusal.file ? ` of the included file ${refusal.file}` : ''}. ${refusal.advice.slice(0, 3 * maxShownLength)}${groupsLeftOut ? ` ${groupsLeftOutCause}` : ''}`;
  const profile = from === 'profile' ? { profile: name } : {};
  return refuse(
    from === 'policy'
      ? problem('policy-blocked', detail, { ...where, policy: name })
      : problem('command-blocked', detail, { ...where, profile: name }),
    {
      action: from === 'service' ? 'scriptRejected' : 'scriptRejectedByPolicy',
      command: where.command,
      ...profile,
    },
    { action: 'commandBlocked', ...where, ...profile },
  );
}

type Outcome = ParseOutcome | UnreadCode<Exclude<ParseOutcome, ScriptFacts>>;

async function parse(
  { request, text, hash, parser, stored }: ScriptCheck,
  { questions }: Rulebook,
): Promise<Outcome> {
  const read = (code: string, codeHash: string = scriptHash(code)): Promise<ParseOutcome> =>
    parser.read(codeHash, code, questions, request.caller.id, request.startBy);
  const parsed = await read(text, hash);
  if (!stored || typeof parsed === 'string') return parsed;
  return withIncludedCode(parsed, stored.script, {
    readFile: (file) => stored.files.read(file),
    parse: read,
  });
}

function hasFacts(parsed: Outcome, { questions }: Rulebook): parsed is ScriptFacts {
  return typeof parsed === 'object' && 'facts' in parsed && parsed.nesting <= questions.maxNesting;
}

function unparsed(outcome: Outcome, { grant }: Rulebook): Decision {
  const [parsed, where] =
    typeof outcome === 'object' && 'unread' in outcome
      ? [outcome.cause, `In the included file ${outcome.unread}: `]
      : [outcome, ''];
  if (parsed === 'busy') return refuse(notRun('No parser was free in time.'));
  if (typeof parsed === 'string') {
    const code = parsed === 'too-long' ? 'script-too-large' : 'script-too-complex';
    return refuse(problem(code, where + unreadCauses[parsed], { policy: grant.policy }), {
      action: 'scriptRejectedByPolicy',
      reason: parsed === 'too-complex' ? 'maxScriptNesting' : 'tooLongToCheck',
    });
  }
  const detail = `The script is too complex to check. The limit maxScriptNesting allows ${grant.limits.maxScriptNesting} levels.`;
  return refuse(problem('script-too-complex', detail, { policy: grant.policy }), {
    action: 'scriptRejectedByPolicy',
    reason: 'maxScriptNesting',
  });
}

/** The caller of a script with runAs gets none of its text. */
function withoutSource({ invocationInfo: at, ...error }: ScriptError): ScriptError {
  return { ...error, invocationInfo: at && { ...at, line: '' } };
}

/** Puts a script through the gate. Undefined lets it run. */
export async function checkScript(check: ScriptCheck, rulebook: Rulebook): Promise<Decision | undefined> {
  if (!rulebook.defaultAuthority) return undefined;
  const parsed = await parse(check, rulebook);
  if (!hasFacts(parsed, rulebook)) return unparsed(parsed, rulebook);

  const refusal = gate(rulebook, parsed.facts, check.keptFunctions);
  const errors = realSyntaxErrors(parsed, rulebook);
  if (errors.length > 0 && !hidesSyntaxErrors(refusal)) {
    return {
      kind: 'syntaxErrors',
      errors: rulebook.grant.runAs ? errors.map(withoutSource) : errors,
      fullLanguage: rulebook.grant.fullLanguage,
      events: [{ action: 'scriptFailed', reason: 'syntaxError' }],
    };
  }
  return refusal && blocked(refusal, check.request.caller);
}

/** The events for what profiles under Audit would refuse. */
export async function checkAuditOnly(
  check: ScriptCheck,
  auditOnly: Rulebook | undefined,
): Promise<AuditEvent[]> {
  if (!auditOnly?.defaultAuthority) return [];
  const parsed = await parse(check, auditOnly);
  if (!hasFacts(parsed, auditOnly))
    return [{ action: 'scriptRejectedByPolicy', reason: 'unchecked', enforced: false }];
  const events: AuditEvent[] = [];
  for (const refusal of refusals(auditOnly, parsed.facts, check.keptFunctions)) {
    events.push({ action: 'commandBlocked', ...whereIs(refusal), profile: refusal.by.name, enforced: false });
    if (events.length === maxAuditOnlyRefusals) break;
  }
  return events;
}

/** The functions of a script that has passed the gate. None when no gate would ask for them. */
export async function definedFunctions(
  check: ScriptCheck,
  { rulebook, auditOnly }: Prepared,
): Promise<string[]> {
  const asking = rulebook.defaultAuthority ? rulebook : auditOnly;
  if (!asking?.defaultAuthority) return [];
  const parsed = await parse(check, asking);
  const names = hasFacts(parsed, asking) ? [...ownFunctionNames(parsed.facts)] : [];
  return names.filter(({ length }) => length <= maxKeptNameLength).slice(0, maxKeptFunctions);
}
