import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ProgramName } from './catalogue.ts';
import { cacheEntry, findInCache } from './find.ts';

/** A program that has been unpacked into some folder. */
export interface Unpacked {
  /** Relative to that folder. */
  program: string;
  /** The variables that it needs when that folder is at the given place. */
  environment(folder: string): Record<string, string>;
}

/** Writes folder/bin/name, to be run once the folder is at `home`. It needs no environment of its own. */
export function writeLauncher(name: ProgramName, folder: string, home: string, unpacked: Unpacked): string {
  const launcher = join(folder, 'bin', name);
  mkdirSync(join(folder, 'bin'), { recursive: true });
  rmSync(launcher, { force: true });
  const variables = Object.entries(unpacked.environment(home));
  if (variables.length === 0) {
    symlinkSync(join('..', unpacked.program), launcher);
  } else {
    const exports = variables.map(([key, value]) => `export ${key}=${quote(value)}\n`).join('');
    const script = `#!/bin/sh\n${exports}exec ${quote(join(home, unpacked.program))} "$@"\n`;
    writeFileSync(launcher, script, { mode: 0o755 });
  }
  return launcher;
}

/** One rename, so an entry is whole or absent. When several processes fetch at once, the first one wins. */
export function moveIntoCache(name: ProgramName, folder: string): void {
  try {
    renameSync(folder, cacheEntry(name));
  } catch {
    if (findInCache(name)) return;
    rmSync(cacheEntry(name), { recursive: true, force: true });
    renameSync(folder, cacheEntry(name));
  }
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
