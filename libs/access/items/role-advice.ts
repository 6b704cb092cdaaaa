import { type Finding, quote } from '../../base/yaml-file/index.ts';
import type { Reference } from '../../settings/index.ts';
import { fold, foldedSet, hasWildcard, splitName } from '../grant/index.ts';
import {
  isWindowsCommand,
  isWindowsModule,
  type MergePart,
  plainRole,
  type Role,
  type RoleFile,
  warnAboutMerge,
} from '../role-files/index.ts';
import type { Candidate } from './cross-check.ts';
import { itemKey } from './item-key.ts';

/** What the capabilities of a policy or a role allow only together, or only with its own fields. */
export function warnAboutPolicyMerge(
  { item, report, references }: Candidate,
  roleFiles: ReadonlyMap<string, RoleFile>,
): Finding[] {
  if ((item?.kind !== 'Policy' && item?.kind !== 'Role') || report.failed || item.capabilities.length === 0)
    return [];
  const named = (wanted: Reference['type']): Role['modules'] =>
    references.flatMap(({ type, name, place }) => (type === wanted ? [{ text: name, place }] : []));
  const parts = named('capability').flatMap(({ text, place }): MergePart[] => {
    const role = roleFiles.get(itemKey('RoleCapability', text))?.role;
    return role ? [{ label: quote(text), role, place }] : [];
  });
  const role = plainRole(named('command'), (item.kind === 'Policy' && item.providers) || [], named('module'));
  const noun = item.kind.toLowerCase();
  const own = { label: `the ${noun} itself`, role, place: report.placeOf([]) };
  return warnAboutMerge([...parts, own], `In the ${noun} ${quote(item.name)}`);
}

/** The commands and modules that a role expects to be installed. Those of Windows have a warning already. */
export function referencesOf(role: Role): Reference[] {
  const modules = role.modules
    .filter(({ text }) => !isWindowsModule(text))
    .map(({ text, place }): Reference => ({ type: 'module', name: text, place }));
  const { scripts, modules: imports } = role.rules.setup;
  // What its own files define shows only when they run.
  if (scripts.length > 0 || imports.some(({ digest }) => digest)) return modules;
  const defined = foldedSet(
    [...role.rules.setup.functions, ...role.rules.setup.aliases].map(({ name }) => name),
  );
  const commands = role.commands
    .filter(
      ({ entry: { name } }) => !hasWildcard(name) && !isWindowsCommand(name) && !defined.has(fold(name)),
    )
    .map(({ entry, place }): Reference => ({ type: 'command', name: splitName(entry.name).name, place }));
  return [...modules, ...commands];
}
