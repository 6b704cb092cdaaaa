import {
  type CapabilityRules,
  type GrantedSecret,
  type ItemFinder,
  type Settings,
  type TrustedScriptItem,
  withBuiltIns,
} from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import type { GrantKey } from './grant-key.ts';
import { findClash, mergeSetups } from './merge.ts';
import { findProfile, type Profile } from './profiles.ts';
import {
  inlinePolicyOfRoles,
  type MergedPolicy,
  noInlineScripts,
  plainPolicy,
  policyOfRoles,
} from './role-policy.ts';
import { findSecrets } from './secrets.ts';

/** What a grant is compiled from. */
export interface Sources {
  policy?: MergedPolicy;
  capabilities: CapabilityRules[];
  secrets: GrantedSecret[];
  profile: Profile;
  scopes: Profile[];
  trust: TrustedScriptItem[];
  runAs?: true;
}

const barePolicy: MergedPolicy = {
  ...plainPolicy('Execute'),
  auditLevel: 'Standard',
  approvesEveryScript: true,
};

function allFound<T>(found: (T | undefined)[]): found is T[] {
  return !found.includes(undefined);
}

function findPolicy(
  { policy, roles, bare, inline }: GrantKey,
  items: ItemFinder,
  settings: Settings,
): MergedPolicy | Denied | undefined {
  if (bare) return barePolicy;
  if (roles) {
    // Ingress found these a moment ago. One that has since gone or been disabled counts no more.
    const held = new Set(roles.map((name) => name.toLowerCase()));
    const inForce = withBuiltIns(items.all('Role')).filter(
      ({ name, disabled }) => !disabled && held.has(name.toLowerCase()),
    );
    return (inline ? inlinePolicyOfRoles : policyOfRoles)(inForce, items, settings);
  }
  if (policy === undefined) return undefined;
  const found = items.find('Policy', policy);
  if (!found) return new Denied('policyMissing', "The key's policy does not exist or cannot be read.");
  return inline && found.inlineScripts === false ? noInlineScripts([found.name]) : found;
}

/** Whatever is missing, unreadable or ambiguous denies. */
export function findSources(grantKey: GrantKey, items: ItemFinder, settings: Settings): Sources | Denied {
  const overrides = items.all('ProfileOverride');
  const [profile, ...scopes] = [grantKey.profile ?? 'unrestricted', ...grantKey.scopes].map((name) =>
    findProfile(name, settings, overrides),
  );
  if (!profile || !allFound(scopes)) {
    return new Denied(
      'unknownProfile',
      'The token, the key or the service names a profile that does not exist or cannot be read.',
    );
  }
  const policy = findPolicy(grantKey, items, settings);
  if (policy instanceof Denied) return policy;

  const capabilities = (policy?.capabilities ?? []).map((name) => items.find('RoleCapability', name)?.rules);
  if (!allFound(capabilities))
    return new Denied('capabilityMissing', 'A role capability does not exist or cannot be read.');
  const clash = findClash(mergeSetups(capabilities.map(({ setup }) => setup)));
  if (clash) return new Denied('capabilityClash', `Two role capabilities define ${clash} differently.`);
  const secrets = findSecrets(policy?.secrets ?? [], items);
  if (secrets instanceof Denied) return secrets;
  return {
    policy,
    capabilities,
    secrets,
    profile,
    scopes,
    trust: items.all('TrustedScript'),
    runAs: grantKey.runAs,
  };
}
