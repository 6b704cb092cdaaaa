import { createHash } from 'node:crypto';
import type { ScriptEntry } from '../../../contracts/index.ts';

/** Of the text as UTF-8. It is the audit log's scriptHash too. */
export const scriptHash = (body: string): string => createHash('sha256').update(body).digest('hex');

export const entryName = (entry: ScriptEntry): string => (typeof entry === 'string' ? entry : entry.name);

export const entryPin = (entry: ScriptEntry): string | undefined =>
  typeof entry === 'string' ? undefined : entry.sha256.toLowerCase();

export const entryText = (entry: ScriptEntry): string =>
  typeof entry === 'string' ? entry : `${entry.name} with the SHA-256 ${entryPin(entry)}`;
