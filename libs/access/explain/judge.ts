import type { Caller, ErrorCode, Fact, ScriptFacts, ScriptItem } from '../../../contracts/index.ts';
import { hasTooManyTokens, tooManyTokens, unreadCauses } from '../../pwsh/workers/index.ts';
import {
  type Approval,
  Denied,
  endpointAdmits,
  type Grant,
  GrantResolver,
  hidesSyntaxErrors,
  type Refusal,
  Rulebook,
  realSyntaxErrors,
  refusals,
  type ScriptEndpoint,
  scriptPin,
  whoRefuses,
  withIncludedCode,
} from '../grant/index.ts';
import { type AccessContext, BadQuestion, type Persona, type RequestedScript } from './context.ts';

/** What stops a request before the gate looks at its commands. */
export interface EarlyRefusal {
  code: ErrorCode;
  what: string;
  line?: number;
  column?: number;
  /** Why the grant is Denied. */
  reason?: string;
  refusedBy?: Approval;
  /** The script that is not as it was pinned. */
  script?: string;
  /** The value of the limit that would do. */
  needs?: number;
}

export interface Verdict {
  service: ScriptEndpoint;
  /** The error that the gateway would answer with. Absent when the script would run. */
  code?: ErrorCode;
  stop?: EarlyRefusal;
  refusals: Refusal[];
  facts: Fact[];
  caller?: Caller;
  grant?: Grant;
  rulebook?: Rulebook;
  text?: string;
}

function checkEndpoint(
  { settings }: AccessContext,
  caller: Caller,
  service: ScriptEndpoint,
): EarlyRefusal | undefined {
  if (!settings.services[service].enabled)
    return { code: 'service-disabled', what: `The service ${service} is switched off.` };
  if (!endpointAdmits(settings.services[service], caller))
    return {
      code: 'user-unauthorized',
      what: `The service ${service} lists neither the user nor their roles.`,
    };
  return undefined;
}

function checkScript(
  { name }: RequestedScript,
  text: string | undefined,
  stored: ScriptItem | undefined,
  grant: Grant,
): EarlyRefusal | undefined {
  if (text === undefined) return { code: 'script-not-found', what: `There is no stored script '${name}'.` };
  if (name === undefined) {
    const [needs, limit] = [Buffer.byteLength(text), grant.limits.maxScriptBytes];
    if (needs <= limit) return undefined;
    return {
      code: 'script-too-large',
      what: `The script has ${needs} bytes, and maxScriptBytes is ${limit}.`,
      needs,
    };
  }
  const refusedBy = whoRefuses(grant, name, stored);
  if (!refusedBy) return undefined;
  if (refusedBy.changed) {
    const what = `The stored script '${name}' is not the one that was pinned. Its sha256 is now ${scriptPin(stored ?? {})}.`;
    return { code: 'script-changed', what, refusedBy, script: name };
  }
  return refusedBy.from === 'policy'
    ? { code: 'script-not-approved', what: `The stored script '${name}' is not approved.`, refusedBy }
    : {
        code: 'script-not-trusted',
        what: `No enabled TrustedScript covers '${name}' for the profile '${refusedBy.name}'.`,
        refusedBy,
      };
}

/** With no facts, `unread` is the text that the parser gave up on. */
async function readWithIncluded(
  context: AccessContext,
  { questions, defaultAuthority }: Rulebook,
  text: string,
  stored: ScriptItem | undefined,
): Promise<{ parsed?: ScriptFacts; unread: { text: string; file?: string } }> {
  const unread = { text };
  const parse = (script: string): Promise<ScriptFacts | undefined> => {
    unread.text = script;
    return context.readScript({ script, ...questions });
  };
  const own = await parse(text);
  if (!own || !stored) return { parsed: own, unread };
  const all = await withIncludedCode(own, stored, { readFile: context.readIncluded, parse });
  if ('unread' in all) return { unread: { ...unread, file: all.unread } };
  // With no list, a mistake in an included file shows only if the run gets there.
  return { parsed: defaultAuthority ? all : { ...all, syntaxErrors: own.syntaxErrors }, unread };
}

/** Takes the policy service's steps in its order, with the same grants and the same gate. */
export async function judge(
  context: AccessContext,
  persona: Persona,
  requested: RequestedScript,
): Promise<Verdict> {
  const kind = requested.name === undefined ? 'inline' : 'stored';
  const verdict: Verdict = { service: kind === 'inline' ? 'remoting' : 'restfulv2', refusals: [], facts: [] };
  const stopped = (stop: EarlyRefusal): Verdict => ({ ...verdict, stop, code: stop.code });

  const caller = persona.login(context);
  if (typeof caller === 'string') return stopped({ code: 'unauthenticated', what: caller });
  verdict.caller = caller;
  const purpose = requested.name === undefined ? { kind } : { kind, name: requested.name };
  const grant = new GrantResolver(context.items, context.settings).resolve(caller, verdict.service, purpose);
  if (grant instanceof Denied)
    return stopped({ code: 'access-denied', what: grant.detail, reason: grant.reason });
  verdict.grant = grant;
  const stored = requested.name === undefined ? undefined : context.items.find('Script', requested.name);
  const text = requested.script ?? stored?.body;
  const stop = checkEndpoint(context, caller, verdict.service) ?? checkScript(requested, text, stored, grant);
  if (stop) return stopped(stop);
  if (requested.script?.trim() === '') return stopped({ code: 'empty-script', what: 'The script is empty.' });

  const catalogue = context.catalogues.get(grant.pool);
  if (!catalogue)
    throw new BadQuestion(
      `No executor of the pool '${grant.pool}' has started, so its commands are unknown.`,
    );
  const rulebook = new Rulebook(grant, catalogue, kind);
  Object.assign(verdict, { rulebook, text });
  const { parsed, unread } = await readWithIncluded(context, rulebook, text ?? '', stored);
  if (!parsed || parsed.nesting > grant.limits.maxScriptNesting) {
    if (!rulebook.defaultAuthority) return verdict;
    const where = unread.file ? `In the included file ${unread.file}: ` : '';
    if (hasTooManyTokens(unread.text))
      return stopped({ code: 'script-too-large', what: where + tooManyTokens });
    const what = parsed
      ? `The script is too complex to check. maxScriptNesting is ${grant.limits.maxScriptNesting}.`
      : where + unreadCauses['too-complex'];
    return stopped({ code: 'script-too-complex', what, needs: parsed?.nesting });
  }

  const found = [...refusals(rulebook, parsed.facts)];
  const [first] = found;
  const [error] = realSyntaxErrors(parsed, rulebook);
  // With no list, the gateway does not parse first, and the run may find modules that this parser cannot.
  const isUnsure = !rulebook.defaultAuthority && parsed.facts.some((fact) => fact.kind === 'using');
  if (error && !hidesSyntaxErrors(first) && !isUnsure) {
    const { scriptLineNumber: line, offsetInLine: column } = error.invocationInfo ?? {};
    return stopped({ code: 'syntax-error', what: error.message, line, column });
  }
  const code = first && (first.by.from === 'policy' ? 'policy-blocked' : 'command-blocked');
  return { ...verdict, code, refusals: found, facts: parsed.facts };
}
