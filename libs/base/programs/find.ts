import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { type ProgramName, powerShellVersion } from './catalogue.ts';

/** Debian installs nats-server in /usr/sbin, which only root has on PATH. */
const systemFolders = ['/usr/local/sbin', '/usr/sbin', '/sbin'].join(delimiter);

/** Relative entries are passed over: the current folder must not be able to supply a program. */
export function findOnPath(name: string, path: string = process.env.PATH ?? ''): string | undefined {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return path
    .split(delimiter)
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, file))
    .find(isExecutable);
}

export function cacheFolder(): string {
  const chosen = process.env.XDG_CACHE_HOME;
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), '.cache'), 'pwshgate');
}

/** A fetched program's own folder. Its bin/ holds that program alone. */
export function cacheEntry(name: ProgramName): string {
  const entry = name === 'pwsh' ? `pwsh-${powerShellVersion}` : name;
  return join(cacheFolder(), `${process.platform}-${process.arch}`, entry);
}

export function findInCache(name: ProgramName): string | undefined {
  return findOnPath(name, join(cacheEntry(name), 'bin'));
}

/** Looks on PATH, in the cache and in the system's folders. Fetches nothing. */
export function findProgram(name: ProgramName): string | undefined {
  return findOnPath(name) ?? findInCache(name) ?? findOnPath(name, systemFolders);
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
