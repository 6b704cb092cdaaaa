import type { Caller, ErrorCode, Fact, ScriptFacts, ScriptItem } from '../../../contracts/index.ts';
import { hasTooManyTokens, tooManyTokens, unreadCauses } from '../../pwsh/workers/index.ts';
import {
  Denied,
  endpointAdmits,
  type Grant,
  GrantResolver,
  hidesSyntaxErrors,
  type Refusal,
  type RefusedBy,
  Rulebook,
  realSyntaxErrors,
  refusals,
  type ScriptEndpoint,
  scriptPin,
  withIncludedCode,
} from '../grant/index.ts';
import { type AccessContext, BadQuestion, type Persona, type RequestedScript } from './context.ts';
import { type Lacking, lackingIn } from './lacking.ts';

/** What stops a request before the gate looks at its commands. */
export interface EarlyRefusal {
  code: ErrorCode;
  what: string;
  line?: number;
  column?: number;
  /** Why the grant is Denied. */
  reason?: string;
  refusedBy?: RefusedBy;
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
  stored?: ScriptItem;
  /** The caller's. */
  own?: Grant;
  /** The one that the run has. Absent when the caller may not start a script with runAs. */
  grant?: Grant;
  lacking?: Lacking;
  rulebook?: Rulebook;
  text?: string;
}

export const sourceOf = ({ service }: Verdict): 'inline' | 'stored' =>
  service === 'remoting' ? 'inline' : 'stored';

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

function checkSize(text: string, { limits }: Grant): EarlyRefusal | undefined {
  const needs = Buffer.byteLength(text);
  const what = `The script has ${needs} bytes, and maxScriptBytes is ${limits.maxScriptBytes}.`;
  return needs > limits.maxScriptBytes ? { code: 'script-too-large', what, needs } : undefined;
}

const denial = ({ detail, reason }: Denied): EarlyRefusal => ({
  code: 'access-denied',
  what: detail,
  reason,
});

function unapproved(name: string, stored: ScriptItem, refusedBy: RefusedBy): EarlyRefusal {
  if (refusedBy.changed) {
    const what = `The stored script '${name}' is not the one that was pinned. Its sha256 is now ${scriptPin(stored)}.`;
    return { code: 'script-changed', what, refusedBy, script: name };
  }
  if (refusedBy.overRunAs && refusedBy.from === 'profile') {
    const what = `The stored script '${name}' has rights of its own, so its trust must name the profile '${refusedBy.name}'.`;
    return { code: 'script-not-trusted', what, refusedBy, script: name };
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
  const stored = requested.name === undefined ? undefined : context.items.find('Script', requested.name);
  verdict.stored = stored;
  const stopped = (stop: EarlyRefusal): Verdict => ({ ...verdict, stop, code: stop.code });

  const caller = persona.login(context);
  if (typeof caller === 'string') return stopped({ code: 'unauthenticated', what: caller });
  verdict.caller = caller;
  const purpose = requested.name === undefined ? { kind } : { kind, name: requested.name };
  const resolver = new GrantResolver(context.items, context.settings);
  const own = resolver.resolve(caller, verdict.service, purpose);
  if (own instanceof Denied) return stopped(denial(own));
  Object.assign(verdict, { own, grant: stored?.runAs === undefined ? own : undefined });
  const closed = checkEndpoint(context, caller, verdict.service);
  if (closed) return stopped(closed);
  const text = requested.script ?? stored?.body;
  if (text === undefined)
    return stopped({ code: 'script-not-found', what: `There is no stored script '${requested.name}'.` });
  let grant = own;
  if (stored) {
    const rights = resolver.resolveScript(caller, verdict.service, stored);
    if (rights instanceof Denied) return stopped(denial(rights));
    if (rights.refusedBy) return stopped(unapproved(requested.name ?? '', stored, rights.refusedBy));
    grant = rights.run;
  }
  verdict.grant = grant;
  const tooLarge = stored ? undefined : checkSize(text, grant);
  if (tooLarge) return stopped(tooLarge);
  if (requested.script?.trim() === '') return stopped({ code: 'empty-script', what: 'The script is empty.' });

  const catalogue = context.catalogues.get(grant.pool);
  if (!catalogue)
    throw new BadQuestion(
      `No executor of the pool '${grant.pool}' has started, so its commands are unknown.`,
    );
  const rulebook = new Rulebook(grant, catalogue, kind);
  Object.assign(verdict, { rulebook, text });
  const { parsed, unread } = await readWithIncluded(context, rulebook, text, stored);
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
  const lacking = await lackingIn(context, rulebook, parsed.facts, text, stored);
  return { ...verdict, code, refusals: found, facts: parsed.facts, lacking };
}
