import type { ScriptEntry } from '../../../contracts/index.ts';

export const entryName = (entry: ScriptEntry): string => (typeof entry === 'string' ? entry : entry.name);

export const entryPin = (entry: ScriptEntry): string | undefined =>
  typeof entry === 'string' ? undefined : entry.sha256.toLowerCase();

export const entryText = (entry: ScriptEntry): string =>
  typeof entry === 'string' ? entry : `${entry.name} with the SHA-256 ${entryPin(entry)}`;
