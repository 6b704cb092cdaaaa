import { type Caller, type ItemFinder, type Job, type Problem, problem } from '../../../contracts/index.ts';
import { Denied } from '../../../libs/access/grant/index.ts';
import { finderOver, type ItemStore } from '../../../libs/access/item-store/index.ts';
import { RoleDirectory } from '../../../libs/access/roles/index.ts';
import { currentCaller } from '../decide/current-caller.ts';
import type { Grants } from '../parts/grants.ts';
import { isRevoked } from './revocation.ts';

function identityRoles({ user = '', issuer, exactName }: Caller, directory: RoleDirectory): string[] {
  return directory.identityOf({ name: user, issuer, exactName })?.roles ?? [];
}

/** What a new job must remember of its caller, for `lapseOf`. */
export function delegationOf(caller: Caller, { snapshot, revision }: ItemStore): Job['delegation'] {
  if (!caller.roles || !snapshot) return { caller, itemsRevision: revision };
  const directory = new RoleDirectory(finderOver(snapshot));
  const nested = directory.expand(caller.roles).flatMap(({ roles }) => roles);
  const byItems = directory.expand([...identityRoles(caller, directory), ...nested]).map(({ name }) => name);
  const loginRoles = caller.roles.filter((role) => !byItems.includes(role));
  return { caller, itemsRevision: revision, loginRoles };
}

/** The caller, without the roles that their identity or another role has since stopped giving them. */
function withKeptRoles(caller: Caller, loginRoles: string[] | undefined, items: ItemFinder): Caller {
  if (!loginRoles) return caller;
  const directory = new RoleDirectory(items);
  const held = directory.expand([...identityRoles(caller, directory), ...loginRoles]).map(({ name }) => name);
  return { ...caller, roles: caller.roles?.filter((role) => held.includes(role)) };
}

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
    const present = withKeptRoles(caller, delegation.loginRoles, resolver.items);
    const rights = resolver.resolveScript(present, 'restfulv2', script);
    if (!(rights instanceof Denied) && rights.run) return undefined;
  }
  return problem(
    'job-cancelled',
    "The job was cancelled, since its caller may no longer run the script, or the script's own policy is gone.",
  );
}
