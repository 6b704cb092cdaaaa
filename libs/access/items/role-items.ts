import {
  type IdentityItem,
  isBuiltInRole,
  passwordWeakness,
  type RoleItem,
} from '../../../contracts/index.ts';
import { resolveSecret } from '../../settings/index.ts';
import { findCycles } from '../roles/index.ts';
import type { Candidate } from './cross-check.ts';
import type { ItemContext } from './loaded.ts';
import { finishSandbox } from './policy.ts';
import { checkRoleClaim } from './role-claim.ts';

function referToRoles(names: string[], { report, references }: ItemContext): void {
  for (const [index, name] of names.entries())
    if (!isBuiltInRole(name))
      references.push({ type: 'role', name, place: report.placeOf(['roles', index]) });
}

export function finishRole(role: RoleItem, context: ItemContext): void {
  const { report, references } = context;
  checkRoleClaim(role, report);
  if (report.isWritten(['claimType']) && role.policyScript !== undefined)
    report.error(
      ['policyScript'],
      'Give a claim or a policyScript, not both. One role may name another in its roles.',
    );
  if (role.policy !== undefined)
    references.push({ type: 'policy', name: role.policy, place: report.placeOf(['policy']) });
  for (const [index, name] of role.capabilities.entries())
    references.push({ type: 'capability', name, place: report.placeOf(['capabilities', index]) });
  referToRoles(role.roles, context);
  finishSandbox(role, context);
}

export function finishIdentity(identity: IdentityItem, context: ItemContext): void {
  const { report } = context;
  resolveSecret(identity, ['password'], context);
  referToRoles(identity.roles, context);
  if (identity.password === undefined || report.isFaulty(['name'])) return;
  if (identity.issuer !== undefined)
    report.error(
      ['password'],
      'An identity with an issuer logs in there. Remove password, or issuer for a local one.',
    );
  if (identity.name.includes(':'))
    report.warn(['name'], 'A name with a colon cannot be sent in a Basic login.');
  const weakness = passwordWeakness(identity.password, identity.name);
  if (weakness) report.warn(['password'], `The password ${weakness}.`);
}

export function rejectRoleCycles(candidates: Candidate[]): void {
  const roles = candidates.flatMap(({ item, report }) =>
    item?.kind === 'Role' && !report.failed ? [{ item, report }] : [],
  );
  const cycles = findCycles(roles.map(({ item }) => item));
  for (const { item, report } of roles) {
    const way = cycles.get(item.name.toLowerCase());
    if (way) report.error(['roles'], `The role leads back to itself: ${way.slice(0, 12).join(' > ')}.`);
  }
}
