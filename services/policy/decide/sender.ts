import type { Caller, Work } from '../../../contracts/index.ts';

/** What $PSSenderInfo tells a script. A key that stands for no user goes by its own name. */
export function senderOf({ user, apiKey, issuer, kind, roles = [] }: Caller): Work['sender'] {
  return { user: user ?? apiKey ?? '', issuer, callerKind: kind, roles };
}
