import { existsSync } from 'node:fs';
import { type FileHandle, open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

export const currentName = 'audit.jsonl';
export const checkpointsName = 'checkpoints.jsonl';
export const identityName = 'log.json';
/** Holds what releases without a chain wrote. */
export const unchainedName = 'unchained';
const rotatedName = /^audit-(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\d)(\d{3})Z\.jsonl$/;

export const auditFolder = (dataDir: string): string => join(dataDir, 'audit');

export function unlessMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  return undefined;
}

export const openIfPresent = (path: string): Promise<FileHandle | undefined> =>
  open(path).catch(unlessMissing);

/** Oldest first. Whatever looks like a part of the log counts, so that none can be slipped in unseen. */
export async function rotatedNames(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => /^audit-.+\.jsonl$/.test(name)).sort();
}

/** It sorts after the others even when the clock has gone back. */
export function nextRotatedName(names: string[]): string {
  const last = names.findLast((name) => rotatedName.test(name));
  const lastTime = Date.parse(last?.replace(rotatedName, '$1-$2-$3:$4:$5.$6Z') ?? '') || 0;
  return `audit-${new Date(Math.max(Date.now(), lastTime + 1)).toISOString().replace(/[-:.]/g, '')}.jsonl`;
}

/** The logs in an audit folder: its own, and one in each further replica's subfolder. */
export async function logFolders(root: string): Promise<string[]> {
  const entries = await readdir(root, { withFileTypes: true });
  const inner = entries.filter((entry) => entry.isDirectory() && entry.name !== unchainedName);
  const found: string[] = [];
  for (const folder of [root, ...inner.map(({ name }) => join(root, name)).sort()]) {
    const isLog = [currentName, checkpointsName, identityName].some((name) => existsSync(join(folder, name)));
    // A volume's lost+found is not ours to read.
    if (isLog || (await rotatedNames(folder).catch(() => [])).length > 0) found.push(folder);
  }
  return found;
}

/** A log's files at one moment. The last is held open, so a rotation neither hides nor repeats it. */
export interface LogFiles {
  rotated: string[];
  current: FileHandle | undefined;
}

export async function openLogFiles(folder: string): Promise<LogFiles> {
  const current = await openIfPresent(join(folder, currentName));
  const rotated = await rotatedNames(folder);
  const at = current ? await indexAmong(folder, rotated, current) : -1;
  return { rotated: at < 0 ? rotated : rotated.slice(0, at), current };
}

/** Which of the names an open file now has, or -1. */
export async function indexAmong(folder: string, names: string[], file: FileHandle): Promise<number> {
  const { ino } = await file.stat({ bigint: true });
  for (const [at, name] of [...names.entries()].reverse()) {
    if ((await stat(join(folder, name), { bigint: true }).catch(unlessMissing))?.ino === ino) return at;
  }
  return -1;
}
