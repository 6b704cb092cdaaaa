import type { ScriptEntry } from '../../../contracts/index.ts';

export const entryName = (entry: ScriptEntry): string => (typeof entry === 'string' ? entry : entry.name);

export const entryPin = (entry: ScriptEntry): string | undefined =>
  typeof entry === 'string' ? undefined : entry.sha256.toLowerCase();

const indexes = new WeakMap<readonly ScriptEntry[], Map<string, ScriptEntry[]>>();

/** Each list is indexed once, since listing a caller's scripts asks it about every script. */
export function entriesNamed(entries: readonly ScriptEntry[], name: string): ScriptEntry[] {
  let index = indexes.get(entries);
  if (!index) {
    index = new Map();
    for (const entry of entries) {
      const key = entryName(entry).toLowerCase();
      if (!index.get(key)?.push(entry)) index.set(key, [entry]);
    }
    indexes.set(entries, index);
  }
  return index.get(name.toLowerCase()) ?? [];
}

export const entryText = (entry: ScriptEntry): string =>
  typeof entry === 'string' ? entry : `${entry.name} with the SHA-256 ${entryPin(entry)}`;
