import { type Job, type Problem, problem } from '../../../contracts/index.ts';
import { Denied } from '../../../libs/access/grant/index.ts';
import type { ItemStore } from '../../../libs/access/item-store/index.ts';
import { currentCaller } from '../decide/current-caller.ts';
import type { Grants } from '../parts/grants.ts';
import { isRevoked } from './revocation.ts';

/** Why the job of a script with runAs must end, if its caller could no longer start it. */
export function lapseOf(
  { delegation, scriptName = '' }: Job,
  { store, grants }: { store: ItemStore; grants: Grants },
): Problem | undefined {
  const snapshot = store.snapshot;
  // Another replica may have granted it under items that this one has yet to see.
  if (!delegation || !snapshot || store.revision < delegation.itemsRevision) return undefined;
  const resolver = grants.under(snapshot);
  const caller = currentCaller(delegation.caller, snapshot);
  const script = resolver.items.find('Script', scriptName);
  if (caller && script?.runAs !== undefined && !isRevoked(caller, resolver.items)) {
    const rights = resolver.resolveScript(caller, 'restfulv2', script);
    if (!(rights instanceof Denied) && rights.run) return undefined;
  }
  return problem(
    'job-cancelled',
    "The job was cancelled, since its caller may no longer run the script, or the script's own policy is gone.",
  );
}
