import type { CommandEntry } from '../../../contracts/index.ts';
import { fold, hasWildcard, splitName } from '../grant/index.ts';

const nameOf = ({ name }: CommandEntry): string => fold(splitName(name).name);

/** For an entry with parameter rules, gives those entries that may name the same command, in their order. */
export function overlapFinder<T extends { entry: CommandEntry }>(all: T[]): (entry: CommandEntry) => T[] {
  const byName = new Map<string, number[]>();
  const wildcards: number[] = [];
  for (const [index, { entry }] of all.entries()) {
    const name = nameOf(entry);
    if (hasWildcard(name)) wildcards.push(index);
    else if (!byName.get(name)?.push(index)) byName.set(name, [index]);
  }
  return (entry) => {
    if (!entry.parameters) return [];
    if (hasWildcard(nameOf(entry))) return all;
    const indexes = [...(byName.get(nameOf(entry)) ?? []), ...wildcards];
    return indexes.sort((a, b) => a - b).map((index) => all[index] as T);
  };
}
