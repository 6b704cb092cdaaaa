import { existsSync } from 'node:fs';
import {
  builtInProfileNames,
  commandList,
  type ProfileSettings,
  profileNames,
  type Settings,
} from '../../contracts/index.ts';
import { nameSuggester, type Path, quote, type Report } from '../base/yaml-file/index.ts';
import { checkBlocklist } from './blocklist.ts';
import { warnAboutNames } from './ineffective-settings.ts';
import type { Reference } from './origin.ts';
import { describePathFault, type Locator, locateAll, resolveSandbox } from './paths.ts';

/** Returns the commands that they block. */
export function resolveProfiles({ profiles = {} }: Settings, locate: Locator, report: Report): Reference[] {
  const taken = new Map<string, string>(builtInProfileNames.map((name) => [name, 'a built-in profile']));
  return Object.entries(profiles).flatMap(([name, profile]) => {
    const at = ['profiles', name];
    const holder = taken.get(name.toLowerCase());
    if (holder) report.error(at, `The name ${quote(name)} is taken by ${holder}. Names ignore letter case.`);
    // The name travels in a response header, and in a token's scope, where spaces separate names.
    else if (!/^[A-Za-z0-9][\w.:/-]{0,99}$/.test(name))
      report.error(at, "A profile's name is up to 100 letters, digits and characters of _ . : / -");
    taken.set(name.toLowerCase(), `the profile ${quote(name)}`);
    const blocked = checkBlocklist(profile.blockedCommands, [...at, 'blockedCommands'], report);
    resolveProfile(profile, at, locate, report);
    return blocked;
  });
}

function resolveProfile(profile: ProfileSettings, at: Path, locate: Locator, report: Report): void {
  for (const field of ['allowedCommands', 'blockedCommands', 'allowedPrograms'] as const) {
    if (profile[field]) profile[field] = commandList(profile[field]);
  }
  for (const field of ['modules', 'providers'] as const)
    warnAboutNames(profile[field], [...at, field], report);
  for (const field of ['allowedPaths', 'blockedPaths'] as const) {
    if (profile[field]) profile[field] = locateRulePaths(profile[field], [...at, field], locate, report);
  }
  if (profile.sandbox) profile.sandbox = resolveSandbox(profile.sandbox, locate, report, at);
  if (profile.enforcement === 'Audit' && profile.auditLevel === 'None') {
    report.warn(
      [...at, 'enforcement'],
      'With Audit and auditLevel None, nothing is refused and nothing is logged.',
    );
  }
  if (!profile.fullLanguage) return;
  const lists = [
    'allowedCommands',
    'blockedCommands',
    'blockedKinds',
    'allowedPaths',
    'blockedPaths',
  ] as const;
  for (const field of lists.filter((list) => profile[list])) {
    report.warn(
      [...at, field],
      `Under fullLanguage ${field} is advisory: it is checked, but .NET calls get around it.`,
    );
  }
}

export function locateRulePaths(written: string[], at: Path, locate: Locator, report: Report): string[] {
  const paths = locateAll(written, at, locate);
  for (const [index, path] of paths.entries()) {
    // The locator has already reported a path with a known fault.
    if (existsSync(path) || describePathFault(written[index] ?? '') || report.isFaulty([...at, index]))
      continue;
    report.warn([...at, index], `The path ${quote(path)} names nothing on this machine. Letter case counts.`);
  }
  return paths;
}

interface ProfileIndex {
  /** By name in lower case. A built-in one has no settings. */
  byName: Map<string, ProfileSettings | undefined>;
  advise(name: string): string;
}

const indexes = new WeakMap<object, ProfileIndex>();

export function indexOfProfiles(profiles: Settings['profiles'] = {}): ProfileIndex {
  let index = indexes.get(profiles);
  if (!index) {
    const names = profileNames({ profiles });
    index = {
      byName: new Map(names.map((name) => [name.toLowerCase(), profiles[name]])),
      advise: nameSuggester(() => names),
    };
    indexes.set(profiles, index);
  }
  return index;
}

export function warnAboutProfileName(
  name: string | undefined,
  at: Path,
  effect: string,
  profiles: Settings['profiles'],
  report: Report,
): void {
  const { byName, advise } = indexOfProfiles(profiles);
  if (name === undefined || byName.has(name.toLowerCase())) return;
  report.warn(at, `No profile is named ${quote(name)}, so ${effect}.${advise(name)}`);
}
