import type {
  Caller,
  IncludedFile,
  ItemFinder,
  Principal,
  ScriptFacts,
  Settings,
} from '../../../contracts/index.ts';
import type { ScriptedRole } from '../../pwsh/security-environment/index.ts';
import type { ParseRequest } from '../../pwsh/workers/index.ts';
import type { Subject } from './callers.ts';
import type { Catalogues } from './rights.ts';

/** All that a decision depends on. */
export interface AccessContext {
  items: ItemFinder;
  settings: Settings;
  catalogues: Catalogues;
  /** Undefined when the script is too much for the parser. */
  readScript(request: ParseRequest): Promise<ScriptFacts | undefined>;
  readIncluded(file: IncludedFile): Promise<Buffer>;
  /** The names of the roles whose policy script says yes. Absent where none can run. */
  rolesByScript?(roles: ScriptedRole[], user: Principal): Promise<string[]>;
}

/** An inline script, or a stored one's name. */
export type RequestedScript = { script: string; name?: undefined } | { name: string; script?: undefined };

/** The real or imagined caller whom a question is about. Their roles follow the items, so that an edit may change them. */
export interface Persona {
  label: string;
  subject?: Subject;
  /** Returns the caller, or a sentence that says why the login would fail. */
  login(context: AccessContext): Caller | string;
  /** What was assumed of them. */
  notes: string[];
  /** The fields by which a new Role would reach this user. */
  reachedBy?: { claimType: string; claimValue: string };
}

/** The question itself is wrong. */
export class BadQuestion extends Error {}

/** The same context, parsing each request once. */
export function withParseCache(context: AccessContext): AccessContext {
  const known = new Map<string, Promise<ScriptFacts | undefined>>();
  return {
    ...context,
    readScript(request: ParseRequest): Promise<ScriptFacts | undefined> {
      const key = JSON.stringify(request);
      const facts = known.get(key) ?? context.readScript(request);
      known.set(key, facts);
      return facts;
    },
  };
}
