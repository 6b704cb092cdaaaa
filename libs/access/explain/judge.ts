import type { Caller, ErrorCode, Fact } from '../../../contracts/index.ts';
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
  refusals,
  type ScriptEndpoint,
  scriptHash,
  whoRefuses,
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
  const refusedBy = whoRefuses(grant, name, text);
  if (!refusedBy) return undefined;
  if (refusedBy.changed) {
    const what = `The stored script '${name}' is not the one that was pinned. Its sha256 is now ${scriptHash(text)}.`;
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
  const text =
    requested.name === undefined ? requested.script : context.items.find('Script', requested.name)?.body;
  const stop = checkEndpoint(context, caller, verdict.service) ?? checkScript(requested, text, grant);
  if (stop) return stopped(stop);
  if (requested.script?.trim() === '') return stopped({ code: 'empty-script', what: 'The script is empty.' });

  const catalogue = context.catalogues.get(grant.pool);
  if (!catalogue)
    throw new BadQuestion(
      `No executor of the pool '${grant.pool}' has started, so its commands are unknown.`,
    );
  const rulebook = new Rulebook(grant, catalogue, kind);
  Object.assign(verdict, { rulebook, text });
  const parsed = await context.readScript({ script: text ?? '', ...rulebook.questions });
  if (!parsed || parsed.nesting > grant.limits.maxScriptNesting) {
    if (!rulebook.defaultAuthority) return verdict;
    if (hasTooManyTokens(text ?? '')) return stopped({ code: 'script-too-large', what: tooManyTokens });
    const what = parsed
      ? `The script is too complex to check. maxScriptNesting is ${grant.limits.maxScriptNesting}.`
      : unreadCauses['too-complex'];
    return stopped({ code: 'script-too-complex', what, needs: parsed?.nesting });
  }

  const found = [...refusals(rulebook, parsed.facts)];
  const [first] = found;
  const [error] = parsed.syntaxErrors;
  // With no list, the gateway does not parse first, and the run may find modules that this parser cannot.
  const isUnsure = !rulebook.defaultAuthority && parsed.facts.some((fact) => fact.kind === 'using');
  if (error && !hidesSyntaxErrors(first) && !isUnsure) {
    const { scriptLineNumber: line, offsetInLine: column } = error.invocationInfo ?? {};
    return stopped({ code: 'syntax-error', what: error.message, line, column });
  }
  const code = first && (first.by.from === 'policy' ? 'policy-blocked' : 'command-blocked');
  return { ...verdict, code, refusals: found, facts: parsed.facts };
}
