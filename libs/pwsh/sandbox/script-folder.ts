import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  utimesSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const hourMs = 3_600_000;

/** Where the executor puts the stored script that a worker runs next. */
export interface ScriptFolder {
  /** On the machine. */
  path: string;
  /** As the worker sees it. */
  seenAs: string;
  /** Whether the worker is kept from changing it. */
  readOnly: boolean;
}

/** Holds the script folders of all of this user's gateways, so that one entry hides them from every sandbox. */
export function scriptFoldersHome(): string {
  return join(realpathSync(tmpdir()), `pwshgate-scripts-${process.getuid?.() ?? 0}`);
}

/** Makes the home, and clears it of what processes that were killed have left. */
export function prepareScriptFolders(): void {
  const home = scriptFoldersHome();
  mkdirSync(home, { recursive: true, mode: 0o711 });
  const found = lstatSync(home);
  if (!found.isDirectory() || found.uid !== (process.getuid?.() ?? found.uid))
    throw new Error(`${home} is not this user's folder. Remove it, or set TMPDIR to another place.`);
  chmodSync(home, 0o711);
  for (const path of readdirSync(home).map((name) => join(home, name))) {
    const touchedAt = lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - touchedAt > 7 * 24 * hourMs) remove(path);
  }
}

function remove(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // A script without a sandbox may have locked it.
  }
}

/** A new, empty folder that only this process can change, and only it and the group `reader` can read. */
export function newScriptFolder(reader?: number): { path: string; release(): void } {
  prepareScriptFolders();
  const path = mkdtempSync(join(scriptFoldersHome(), 'worker-'));
  if (reader !== undefined) {
    chownSync(path, -1, reader);
    chmodSync(path, 0o750);
  }
  // What cleans a machine's temporary folder goes by age, and a spare worker may wait for weeks.
  const keepFresh = setInterval(() => {
    try {
      utimesSync(path, new Date(), new Date());
    } catch {
      // The worker's next stored script finds it gone.
    }
  }, hourMs).unref();
  return {
    path,
    release(): void {
      clearInterval(keepFresh);
      remove(path);
    },
  };
}
