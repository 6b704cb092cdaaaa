import type { ArgumentFact } from '../../../contracts/index.ts';
import type { Authority } from './grant.ts';
import type { VerdictRule } from './parameter-rules.ts';

/** The list behind an objection, with the entry that it holds or lacks. */
export type Cause =
  | { list: 'allowed' | 'blocked' | 'blockedKinds' | 'modules' | 'providers'; entry: string }
  | { list: 'parameters'; rule: VerdictRule; parameter: string; value?: ArgumentFact };

export interface Objection {
  /** The command's name, or a construct in brackets. */
  what: string;
  /** Why not, and what to write instead. */
  advice: string;
  by?: Authority;
  /** Absent when no list could allow it. */
  cause?: Cause;
}
