import type { PathRule, RunGrant, Sandbox, SessionSetup, Settings } from '../../../contracts/index.ts';
import { isWithin } from '../../base/files/index.ts';
import type { Grant } from './grant.ts';
import type { Profile } from './profiles.ts';
import type { Sources } from './sources.ts';

export function pathRuleOf(profile: Profile, enforced: boolean): PathRule | undefined {
  const { name, allowedPaths: allowed, blockedPaths: blocked = [], blocksGateway } = profile;
  if (!allowed && blocked.length === 0 && !blocksGateway) return undefined;
  return { profile: name, enforced, allowed, blocked, blocksGateway };
}

/** What lies both under one of the opened paths and under one of the allowed ones. */
function overlap(opened: string[], allowed: string[]): string[] {
  return opened.flatMap((path) =>
    allowed.some((folder) => isWithin(path, folder))
      ? [path]
      : allowed.filter((inner) => isWithin(inner, path)),
  );
}

function narrow(sandbox: Sandbox, { allowed, enforced }: PathRule): Sandbox {
  if (!allowed || !enforced) return sandbox;
  const rules = sandbox === 'host' ? { read: [], write: ['/'], network: true } : sandbox;
  return { ...rules, read: overlap(rules.read, allowed), write: overlap(rules.write, allowed) };
}

function profileSandbox({ sandbox, mountsPaths, allowedPaths = [] }: Profile, usual: Sandbox): Sandbox {
  if (!mountsPaths || usual === 'host') return sandbox ?? usual;
  return { ...usual, write: [...usual.write, ...allowedPaths] };
}

/** A scope opens nothing. Each allowlist of paths closes what it does not hold; the executor hides the blocked ones. */
export function sandboxFor({ policy, profile }: Sources, settings: Settings, rules: PathRule[]): Sandbox {
  return rules.reduce(narrow, policy?.sandbox ?? profileSandbox(profile, settings.sandbox));
}

/** How a script gets its grant's sandbox. A trusted script may write under a read-only profile; an inline one never. */
export function mountsFor(
  { sandbox, readOnly }: Grant,
  source: 'inline' | 'stored',
): Pick<RunGrant, 'sandbox' | 'readOnlyHost'> {
  if (!readOnly || source === 'stored') return { sandbox };
  if (sandbox === 'host') return { sandbox, readOnlyHost: true };
  return { sandbox: { ...sandbox, read: [...sandbox.read, ...sandbox.write], write: [] } };
}

/** What a worker must see to load a role's setup. A manifest or an assembly needs the files beside it. */
export function setupPaths({ scripts, types, formats, assemblies, modules }: SessionSetup): string[] {
  return [
    ...[scripts, types, formats, assemblies].flat().map(({ path }) => path),
    ...modules.map(({ path }) => path.replace(/\/[^/]+\.(psd1|dll)$/i, '')),
  ].filter((path) => path.startsWith('/'));
}
