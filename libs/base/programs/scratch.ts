import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheEntry, cacheFolder } from './find.ts';

const scratchPrefix = 'fetching-';
const abandonedAfterMs = 60 * 60 * 1000;

/** Beside the entries, so that a rename reaches them. Clears away what interrupted fetches left. */
export function makeScratch(): string {
  const parent = dirname(cacheEntry('pwsh'));
  try {
    mkdirSync(parent, { recursive: true });
    for (const entry of readdirSync(parent).filter((name) => name.startsWith(scratchPrefix))) {
      const changed = statSync(join(parent, entry), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Date.now() - changed > abandonedAfterMs)
        rmSync(join(parent, entry), { recursive: true, force: true });
    }
    return mkdtempSync(join(parent, scratchPrefix));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot write to ${cacheFolder()} (${code}). Set XDG_CACHE_HOME to a folder of yours.`);
  }
}
