import { type Finding, type Place, quote } from '../../base/yaml-file/index.ts';
import { findClash, fold, mergeSetups } from '../grant/index.ts';
import { lifts, someOf } from './advice.ts';
import { dangersReachedBy, fileReaders, fileWriters, reachedBy } from './known-commands.ts';
import { overlapFinder } from './overlapping-entries.ts';
import { emptySetup, type Role } from './role-file.ts';

/** One of the things that a caller's rights are merged from. */
export interface MergePart {
  /** The words for it in a message. */
  label: string;
  role: Role;
  /** Where it joins the merge. */
  place: Place;
}

/** What a policy grants by its own fields, in the form of a role. */
export function plainRole(commands: Role['modules'], providers: string[], modules: Role['modules']): Role {
  const placed = commands.map(({ text, place }) => ({
    entry: { name: text, list: 'cmdlets' as const },
    place,
  }));
  const rules = { commands: placed.map(({ entry }) => entry), programs: [], providers, setup: emptySetup() };
  return { rules, commands: placed, modules };
}

function hasFileSystem({ role }: MergePart): boolean {
  return role.rules.providers.some((provider) => fold(provider) === 'filesystem');
}

function modulesOf({ role }: MergePart): string[] {
  return role.modules.map(({ text }) => text);
}

/** The parts that were first to define one of this part's names. It becomes the first for the others. */
function earlierDefiners(part: MergePart, definers: Map<string, MergePart>): Set<MergePart> {
  const earlier = new Set<MergePart>();
  for (const kind of ['functions', 'aliases', 'variables', 'environment'] as const) {
    for (const { name } of part.role.rules.setup[kind]) {
      const key = `${kind} ${kind === 'environment' ? name : fold(name)}`;
      const first = definers.get(key) ?? part;
      definers.set(key, first);
      if (first !== part) earlier.add(first);
    }
  }
  return earlier;
}

/** What none of the parts allows alone. `context` opens each message, as in: In the policy "ops". */
export function warnAboutMerge(parts: MergePart[], context: string): Finding[] {
  const findings: Finding[] = [];
  const warn = (place: Place, message: string): void => {
    findings.push({ severity: 'warning', ...place, message: `${context}, ${message}` });
  };
  const modules = [...new Set(parts.flatMap(modulesOf))];
  const overlapsOf = overlapFinder(
    parts.flatMap((part) => part.role.commands.map(({ entry }) => ({ entry, part }))),
  );
  const definers = new Map<string, MergePart>();
  const withFiles = parts.find(hasFileSystem);

  for (const part of parts) {
    const ownModules = [...new Set(modulesOf(part))];
    for (const { entry, place } of part.role.commands) {
      if (entry.list === 'aliases') continue;
      const subject = `${quote(entry.name)} of ${part.label}`;
      if (withFiles && !hasFileSystem(part)) {
        const writers = reachedBy(entry.name, fileWriters, modules);
        const reached = writers.length > 0 ? writers : reachedBy(entry.name, fileReaders, modules);
        const means = reached.some((name) => fold(name) !== fold(entry.name)) ? ` (${someOf(reached)})` : '';
        const effect = `can ${writers.length > 0 ? 'change' : 'read'} files${means}`;
        if (reached.length > 0)
          warn(place, `${subject} ${effect}, since ${withFiles.label} adds the FileSystem provider.`);
      }
      const alone = dangersReachedBy(entry, ownModules);
      const gained = dangersReachedBy(entry, modules).filter((name) => !alone.includes(name));
      if (gained.length > 0)
        warn(place, `${subject} also reaches what hands over the machine: ${someOf(gained)}.`);
      const lifter = overlapsOf(entry).find((wide) => wide.part !== part && lifts(wide.entry, entry));
      if (lifter)
        warn(
          place,
          `the rules for ${subject} are lifted by ${quote(lifter.entry.name)} of ${lifter.part.label}.`,
        );
    }
    for (const other of earlierDefiners(part, definers)) {
      const clash = findClash(mergeSetups([other.role.rules.setup, part.role.rules.setup]));
      if (clash)
        warn(
          part.place,
          `${other.label} and ${part.label} define ${clash} in two ways, so its callers are denied.`,
        );
    }
  }
  return findings;
}
