import type { CommandEntry } from '../../../contracts/index.ts';
import { quote } from '../../base/yaml-file/index.ts';
import { fold, hasWildcard, isLike, splitName } from '../grant/index.ts';
import type { DataReader, Word } from './data-reader.ts';
import { dangersReachedBy } from './known-commands.ts';
import { overlapFinder } from './overlapping-entries.ts';
import type { Role } from './role-file.ts';
import { isWindowsCommand, isWindowsModule } from './windows.ts';

const namesShown = 6;

export function someOf(names: string[]): string {
  const more = names.length - namesShown;
  return names.slice(0, namesShown).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function isDefinedBy({ rules: { setup } }: Role, name: string): boolean {
  return [...setup.functions, ...setup.aliases].some((defined) => fold(defined.name) === fold(name));
}

/** Entries that are valid, but may grant more or less than their author expects. */
export function warnAboutEntries(reader: DataReader, role: Role, imported: Word[]): void {
  const modules = role.modules.map(({ text }) => text);
  const overlapsOf = overlapFinder(role.commands);
  for (const { entry, place } of role.commands) {
    const name = quote(entry.name);
    const dangers = dangersReachedBy(entry, modules);
    if (hasWildcard(entry.name)) {
      const reach = dangers.length > 0 ? ` It reaches what hands over the machine: ${someOf(dangers)}.` : '';
      reader.warn(
        place,
        `The wildcard ${name} also grants each matching command that is installed later.${reach}`,
      );
    } else if (dangers.length > 0) {
      const unless = entry.parameters ? ', unless its parameter rules prevent that' : '';
      reader.warn(place, `${name} hands over the machine${unless}.`);
    }
    if (isWindowsCommand(entry.name) && !isDefinedBy(role, entry.name))
      reader.warn(place, `${name} exists only on Windows.`);
    const lifter = overlapsOf(entry).find((other) => lifts(other.entry, entry));
    if (lifter) {
      reader.warn(
        place,
        `The rules for ${name} are lifted by ${quote(lifter.entry.name)} on line ${lifter.place.line}.`,
      );
    }
  }
  for (const { text, place } of imported) {
    if (isWindowsModule(text)) reader.warn(place, `The module ${quote(text)} exists only on Windows.`);
  }
}

/** Whether merging `wide` in drops a rule that `narrow` sets. Adding parameters or values to a rule does not. */
export function lifts(wide: CommandEntry, narrow: CommandEntry): boolean {
  if (!narrow.parameters || !overlaps(wide, narrow)) return false;
  if (!wide.parameters) return true;
  return narrow.parameters.some(({ name, set, patterns }) =>
    wide.parameters?.some(
      (other) =>
        fold(other.name) === fold(name) &&
        (other.patterns ? set && !patterns : !other.set && (set || patterns)),
    ),
  );
}

function overlaps(one: CommandEntry, other: CommandEntry): boolean {
  if (one.list === 'aliases' || other.list === 'aliases') return false;
  const [a, b] = [splitName(one.name), splitName(other.name)];
  const alike = (x: string, y: string): boolean => isLike(x, y) || isLike(y, x);
  if (!alike(a.name, b.name)) return false;
  if (a.module !== undefined && b.module !== undefined) return alike(a.module, b.module);
  const [{ module, name }, bare] = a.module === undefined ? [b, a] : [a, b];
  if (module === undefined || !hasWildcard(name) || /^Microsoft\.PowerShell\./i.test(module)) return true;
  // A bare name does not tell its module, so DnsServer\* is taken to reach only the likes of Get-DnsServerZone.
  return isLike(bare.name, `*${module}*`);
}
