import { contract, type ScriptFacts } from '../../../contracts/index.ts';
import { hasTooManyTokens, tooManyTokens } from './script-size.ts';
import type { Worker } from './worker.ts';

const scriptFacts = contract<ScriptFacts>('ScriptFacts');

const parseTimeoutMs = 20_000;
const maxReplyBytes = 16 << 20;

export interface ParseRequest {
  script: string;
  /** The commands whose arguments the facts should hold, each with the patterns to try on those arguments. */
  detailed: Record<string, string[]>;
  /** A deeper script gets its nesting reported, and no facts. */
  maxNesting: number;
  withMentions?: boolean;
}

/** Why a script has no facts. */
export const unreadCauses = {
  'too-long': tooManyTokens,
  'too-slow': `PowerShell's parser did not finish the script in ${parseTimeoutMs / 1000} seconds. It is too long or too complex, or the machine is overloaded.`,
  'too-complex': "PowerShell's parser gave up on the script. It is nested too deeply, or too long.",
};

export type Unread = keyof typeof unreadCauses;

/** Undefined when the script was too much for the parser. */
export async function readScript(worker: Worker, request: ParseRequest): Promise<ScriptFacts | undefined> {
  const facts = await tryReadScript(worker, request);
  return typeof facts === 'object' ? facts : undefined;
}

export async function tryReadScript(worker: Worker, request: ParseRequest): Promise<ScriptFacts | Unread> {
  if (hasTooManyTokens(request.script)) return 'too-long';
  let cause: Unread = 'too-complex';
  const tooSlow = setTimeout(() => {
    cause = 'too-slow';
    void worker.end();
  }, parseTimeoutMs);
  try {
    const facts = scriptFacts.parse((await worker.request({ op: 'parse', ...request }, maxReplyBytes)).head);
    // These make the parser load things, which must not colour the next caller's script. A large or deep
    // script leaves the process large.
    const loaded = facts.facts.some(
      ({ kind, name }) => kind === 'using' || name === 'ConfigurationDefinitionAst',
    );
    if (loaded || request.script.length > 1 << 20 || facts.nesting > 10_000) void worker.end();
    return facts;
  } catch {
    await worker.end();
    return cause;
  } finally {
    clearTimeout(tooSlow);
  }
}
