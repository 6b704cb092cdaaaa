import type { ScriptItem } from '../../../contracts/index.ts';
import {
  type AuditLevel,
  type CapabilityRules,
  commandList,
  type GrantedSecret,
  type PathRule,
  type PolicyItem,
  type RunLimits,
  type Sandbox,
  type ScriptEntry,
  type ServiceSettings,
  type SessionSetup,
  type Settings,
} from '../../../contracts/index.ts';
import { mergeEntries, mergeSetups, union } from './merge.ts';
import { fold, foldedSet } from './names.ts';
import { pathRuleOf, sandboxFor } from './paths.ts';
import { fullestLevel, onlyReads, type Profile } from './profiles.ts';
import { limitNames } from './role-policy.ts';
import { entriesNamed, entryPin } from './script-entry.ts';
import { meetsPin } from './script-pins.ts';
import type { Sources } from './sources.ts';
import { type TransferRights, transferRights } from './transfers.ts';

/** Whose rule it is. */
export interface Authority {
  from: 'policy' | 'service' | 'profile';
  name: string;
}

/** One list that every command of a script must pass. */
export interface CommandFilter extends Authority {
  /** Absent under a blocklist alone. */
  allowed?: string[];
  /** Merged with `allowed`. */
  capabilities?: CapabilityRules[];
  blocked?: string[];
  blockedKinds?: Profile['blockedKinds'];
  /** What a blocklist alone lets through of programs and remote sessions. */
  programs?: string[];
  /** The caller chose it by a scope, so nothing may be opened for what it lists. */
  onlyNarrows?: boolean;
  /** The modules that may load. Any when absent. */
  modules?: string[];
}

/** One list that a stored script must be on. */
export interface Approval extends Authority {
  scripts: ScriptEntry[];
  /** For a script with runAs, where that list is shorter: only a trust that names the profile counts. */
  runAsScripts?: ScriptEntry[];
}

export interface RefusedBy extends Approval {
  /** It names the script, but pins another text. */
  changed: boolean;
  /** The script has runAs, and would pass without it. */
  overRunAs?: true;
}

/** All that a caller may do. The gate and the executor know nothing else of items and settings. */
export interface Grant {
  /** The policy's name, or the sentinel Unrestricted. Absent when a profile stands alone. */
  policy?: string;
  profile?: string;
  /** It is a script's own. So it never equals a caller's grant, and shares no process with one. */
  runAs?: true;
  auditLevel: AuditLevel;
  fullLanguage: boolean;
  /** Who holds scripts inside ConstrainedLanguage. Absent when nobody enforces that. */
  constrainedBy?: Authority;
  filters: CommandFilter[];
  approvals: Approval[];
  modules: string[];
  setup?: SessionSetup;
  /** Undefined means all. */
  providers: string[] | undefined;
  pathRules: PathRule[];
  transfers: TransferRights;
  /** The names of those that scripts may read. Only a policy gives any. */
  secrets: string[];
  /** The same, each with where it may be sent. Absent when there is none. */
  secretRules?: GrantedSecret[];
  pool: string;
  sandbox: Sandbox;
  /** An enforced profile only reads, so inline scripts get the sandbox read-only. */
  readOnly?: true;
  limits: RunLimits & Pick<Settings['limits'], 'maxScriptBytes' | 'maxScriptNesting'>;
  /** The grant as it would be if its profiles under Audit were enforced. */
  auditOnly?: Grant;
}

const isRestricted = ({ name }: Profile): boolean => name !== 'unrestricted';

function policyFilters({ policy, capabilities }: Sources): CommandFilter[] {
  const allowed = commandList(policy?.allowedCommands);
  if (!policy || policy.allowsEveryCommand || (policy.fullLanguage && !allowed && capabilities.length === 0))
    return [];
  return [{ from: 'policy', name: policy.name, allowed: allowed ?? [], capabilities }];
}

function profileFilters(profile: Profile, onlyNarrows: boolean): CommandFilter[] {
  const { name, allowedCommands: allowed, blockedCommands: blocked, blockedKinds, modules } = profile;
  if (profile.fullLanguage && !allowed && !blocked && !blockedKinds && !modules) return [];
  return [
    {
      from: 'profile',
      name,
      allowed,
      blocked,
      blockedKinds,
      modules,
      programs: profile.allowedPrograms,
      onlyNarrows,
    },
  ];
}

function trustedUnder({ name }: Profile, { trust }: Sources): Approval {
  const covering = trust.filter(
    ({ enabled, allowedProfiles }) =>
      enabled && (allowedProfiles.length === 0 || foldedSet(allowedProfiles).has(fold(name))),
  );
  const entriesOf = (some: typeof trust): ScriptEntry[] =>
    mergeEntries(some.flatMap(({ scripts }) => scripts));
  const naming = covering.filter(({ allowedProfiles }) => allowedProfiles.length > 0);
  return { from: 'profile', name, scripts: entriesOf(covering), runAsScripts: entriesOf(naming) };
}

function policyProviders({ policy, capabilities }: Sources, fullLanguage: boolean): string[] | undefined {
  if (!policy) return undefined;
  // Under FullLanguage a role's functions share their caller's runspace, and need its providers.
  const hasAll = fullLanguage || capabilities.length === 0 || policy.allowsEveryCommand;
  if (policy.fullLanguage && !policy.providers && hasAll) return undefined;
  if (capabilities.length === 0) return policy.providers ?? ['FileSystem'];
  return union([...(policy.providers ?? []), ...capabilities.flatMap(({ providers }) => providers)]);
}

/** The names that are on every list. Undefined stands for a list of all. */
function common(lists: (string[] | undefined)[]): string[] | undefined {
  const [first, ...others] = lists.filter((list) => list !== undefined);
  return first?.filter((name) => others.every((list) => foldedSet(list).has(fold(name))));
}

function limitsOf(policy: PolicyItem | undefined, settings: Settings): Grant['limits'] {
  return Object.fromEntries(
    limitNames.map((name) => [name, policy?.[name] ?? settings.limits[name]]),
  ) as Record<(typeof limitNames)[number], number>;
}

function compile(sources: Sources, service: ServiceSettings, settings: Settings, enforced: Profile[]): Grant {
  const { policy, capabilities } = sources;
  const profiles = [sources.profile, ...sources.scopes];
  const restricted = profiles.filter(isRestricted);
  const shownProfile = restricted.at(-1)?.name;
  const serviceList = commandList(service.allowedCommands);
  const byPolicy = policy && ({ from: 'policy', name: policy.name } as const);
  const fullLanguage = (policy?.fullLanguage ?? true) && profiles.every((profile) => profile.fullLanguage);
  const constraining = enforced.find(({ fullLanguage }) => !fullLanguage);
  const pathRules = profiles.flatMap((profile) => pathRuleOf(profile, enforced.includes(profile)) ?? []);
  return {
    policy: policy?.name ?? (shownProfile ? undefined : 'Unrestricted'),
    profile: shownProfile,
    runAs: sources.runAs,
    auditLevel: fullestLevel([
      ...[policy ?? sources.profile, ...restricted].map(({ auditLevel }) => auditLevel),
      sources.runAs ? 'Standard' : 'None',
    ]),
    fullLanguage,
    constrainedBy:
      policy?.fullLanguage === false
        ? byPolicy
        : constraining && { from: 'profile', name: constraining.name },
    filters: [
      ...(serviceList
        ? [{ from: 'service' as const, name: shownProfile ?? 'unrestricted', allowed: serviceList }]
        : []),
      ...policyFilters(sources),
      ...enforced.flatMap((profile) => profileFilters(profile, profile !== sources.profile)),
    ],
    approvals: [
      ...(byPolicy && !policy.approvesEveryScript ? [{ ...byPolicy, scripts: policy.approvedScripts }] : []),
      ...enforced.filter(isRestricted).map((profile) => trustedUnder(profile, sources)),
    ],
    modules: common([policy?.modules ?? [], ...enforced.map(({ modules }) => modules)]) ?? [],
    setup: capabilities.length > 0 ? mergeSetups(capabilities.map(({ setup }) => setup)) : undefined,
    providers: common([
      policyProviders(sources, fullLanguage),
      // A constrained policy has chosen its providers. Only a profile that lists some narrows them.
      ...enforced.map(
        ({ providers, fullLanguage }) =>
          providers ?? (fullLanguage || policy?.fullLanguage === false ? undefined : ['FileSystem']),
      ),
    ]),
    pathRules,
    transfers: transferRights(sources, enforced),
    secrets: sources.secrets.map(({ name }) => name),
    secretRules: sources.secrets.length > 0 ? sources.secrets : undefined,
    pool: policy?.pool ?? 'default',
    sandbox: sandboxFor(sources, settings, pathRules),
    readOnly: enforced.some(onlyReads) || undefined,
    limits: limitsOf(policy, settings),
  };
}

export function compileGrant(sources: Sources, service: ServiceSettings, settings: Settings): Grant {
  const profiles = [sources.profile, ...sources.scopes];
  const enforced = profiles.filter(({ enforcement }) => enforcement === 'Enforce');
  const grant = compile(sources, service, settings, enforced);
  if (enforced.length === profiles.length) return grant;
  return { ...grant, auditOnly: compile(sources, service, settings, profiles) };
}

/** The lists for a script with runAs. A grant that approves every script approves none of these. */
function runAsApprovals({ approvals, policy = 'Unrestricted' }: Grant): Approval[] {
  const lists = approvals.map((one) => ({ ...one, scripts: one.runAsScripts ?? one.scripts }));
  return lists.some(({ from }) => from === 'policy')
    ? lists
    : [{ from: 'policy', name: policy, scripts: [] }];
}

/** The first list that lacks a stored script. Without the script itself, no pin is met. */
export function whoRefuses(grant: Grant, scriptName: string, script?: ScriptItem): RefusedBy | undefined {
  const refusedBy = firstLacking(grant.approvals, scriptName, script);
  if (refusedBy || script?.runAs === undefined) return refusedBy;
  const overRunAs = firstLacking(runAsApprovals(grant), scriptName, script);
  return overRunAs && { ...overRunAs, overRunAs: true };
}

function firstLacking(approvals: Approval[], scriptName: string, script?: ScriptItem): RefusedBy | undefined {
  for (const approval of approvals) {
    const pins = entriesNamed(approval.scripts, scriptName).map(entryPin);
    const isMet = pins.some((pin) => pin === undefined || (script && meetsPin(script, pin)));
    if (!isMet) return { ...approval, changed: pins.length > 0 };
  }
  return undefined;
}
