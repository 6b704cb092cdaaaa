import {
  commandList,
  type ItemFinder,
  type PolicyItem,
  type RoleItem,
  type Sandbox,
  type Settings,
} from '../../../contracts/index.ts';
import { Denied } from './denied.ts';
import { mergeEntries, union } from './merge.ts';
import { fullestLevel } from './profiles.ts';

export const limitNames = [
  'timeoutSeconds',
  'maxOutputBytes',
  'maxMemoryBytes',
  'maxProcesses',
  'maxScratchBytes',
  'maxScriptBytes',
  'maxScriptNesting',
] as const;

export interface MergedPolicy extends PolicyItem {
  /** One role has no list, so the capabilities of another make none. */
  allowsEveryCommand?: boolean;
  approvesEveryScript?: boolean;
  /** One role has FullLanguage and no `transfers`, so the lists of the others bound nothing. */
  movesEverything?: boolean;
}

export function plainPolicy(name: string): PolicyItem {
  return {
    kind: 'Policy',
    name,
    fullLanguage: false,
    auditLevel: 'Violations',
    approvedScripts: [],
    capabilities: [],
    modules: [],
    pool: 'default',
  };
}

export const movesEverything = ({ fullLanguage, transfers, inlineScripts }: PolicyItem): boolean =>
  fullLanguage && !transfers && inlineScripts !== false;

function widestSandbox(sandboxes: Sandbox[]): Sandbox {
  const rules = sandboxes.filter((sandbox) => sandbox !== 'host');
  if (rules.length < sandboxes.length) return 'host';
  const all = (field: 'read' | 'write' | 'hosts'): string[] =>
    union(
      rules.flatMap((rule) => rule[field] ?? []),
      String,
    );
  const network = rules.some((rule) => rule.network);
  const hosts = network ? [] : all('hosts');
  return { read: all('read'), write: all('write'), network, ...(hosts.length > 0 && { hosts }) };
}

function providersOf({ providers, fullLanguage, capabilities }: PolicyItem): string[] | undefined {
  return providers ?? (fullLanguage ? undefined : capabilities.length > 0 ? [] : ['FileSystem']);
}

/** Undefined stands for all. */
function widestList(lists: (string[] | undefined)[]): string[] | undefined {
  return lists.includes(undefined)
    ? undefined
    : union(
        lists.flatMap((list) => list ?? []),
        String,
      );
}

function mergePolicies(parts: PolicyItem[], settings: Settings): MergedPolicy {
  const all = (field: 'capabilities' | 'modules'): string[] => union(parts.flatMap((part) => part[field]));
  const allowedCommands = widestList(
    parts.map(
      ({ allowedCommands, fullLanguage, capabilities }) =>
        commandList(allowedCommands) ?? (fullLanguage && capabilities.length === 0 ? undefined : []),
    ),
  );
  const limits = limitNames.map((name) => [
    name,
    Math.max(...parts.map((part) => part[name] ?? settings.limits[name])),
  ]);
  return {
    ...plainPolicy(union(parts.map(({ name }) => name)).join(' + ')),
    ...Object.fromEntries(limits),
    fullLanguage: parts.some(({ fullLanguage }) => fullLanguage),
    auditLevel: fullestLevel(parts.map(({ auditLevel }) => auditLevel)),
    allowedCommands,
    allowsEveryCommand: allowedCommands === undefined,
    approvedScripts: mergeEntries(parts.flatMap(({ approvedScripts }) => approvedScripts)),
    capabilities: all('capabilities'),
    modules: all('modules'),
    secrets: union(parts.flatMap(({ secrets }) => secrets ?? [])),
    providers: widestList(parts.map(providersOf)),
    transfers: {
      upload: union(parts.flatMap(({ transfers }) => transfers?.upload ?? [])),
      download: union(parts.flatMap(({ transfers }) => transfers?.download ?? [])),
    },
    movesEverything: parts.some(movesEverything),
    pool: parts[0]?.pool ?? 'default',
  };
}

export const noScriptRights = 'noScriptRights';

/** The most permissive merge of what the roles grant, as one policy. */
export function policyOfRoles(
  roles: RoleItem[],
  items: ItemFinder,
  settings: Settings,
): MergedPolicy | Denied {
  const parts: PolicyItem[] = [];
  const sandboxes = roles.flatMap(({ sandbox }) => sandbox ?? []);
  let usesDefaultSandbox = false;
  for (const role of roles.filter(
    ({ policy, capabilities }) => policy !== undefined || capabilities.length > 0,
  )) {
    const policy = role.policy === undefined ? undefined : items.find('Policy', role.policy);
    if (role.policy !== undefined && !policy)
      return new Denied(
        'policyMissing',
        `The policy of the role '${role.name}' does not exist or cannot be read.`,
      );
    if (policy) parts.push(policy);
    if (policy?.sandbox) sandboxes.push(policy.sandbox);
    usesDefaultSandbox ||= !policy?.sandbox && !role.sandbox;
    if (role.capabilities.length > 0)
      parts.push({ ...plainPolicy(role.name), ...policy, capabilities: role.capabilities });
  }
  if (parts.length === 0) {
    const cause =
      roles.length === 0 ? 'The user has no role.' : "None of the user's roles has a policy or a capability.";
    return new Denied(roles.length === 0 ? 'noRole' : noScriptRights, cause);
  }
  if (parts.some(({ pool }) => pool !== parts[0]?.pool))
    return new Denied('poolClash', "The user's roles name different pools.");
  const sandbox =
    sandboxes.length > 0
      ? widestSandbox([...sandboxes, ...(usesDefaultSandbox ? [settings.sandbox] : [])])
      : undefined;
  return { ...mergePolicies(parts, settings), sandbox };
}

export function noInlineScripts(policies: string[]): Denied {
  return new Denied(
    'noInlineScripts',
    `The policy '${union(policies).join(' + ')}' allows only stored scripts, since it has inlineScripts: false.`,
  );
}

export const refusesInline = ({ policy }: { policy?: string }, items: ItemFinder): boolean =>
  policy !== undefined && items.find('Policy', policy)?.inlineScripts === false;

/** A role whose policy takes no inline scripts adds nothing to them: not even its own capabilities or sandbox. */
export function inlinePolicyOfRoles(
  roles: RoleItem[],
  items: ItemFinder,
  settings: Settings,
): MergedPolicy | Denied {
  const leftOut = roles.filter((role) => refusesInline(role, items));
  const merged = policyOfRoles(
    roles.filter((role) => !leftOut.includes(role)),
    items,
    settings,
  );
  const hasNoOther = merged instanceof Denied && ['noRole', noScriptRights].includes(merged.reason);
  return hasNoOther && leftOut.length > 0
    ? noInlineScripts(leftOut.flatMap(({ policy }) => policy ?? []))
    : merged;
}
