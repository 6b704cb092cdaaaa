import { chownSync, mkdtempSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Confinement } from './isolation.ts';

/** A private folder on the machine's own disk, for workers that have no mounts of their own. */
export function scratchFolder(owner?: number): Pick<Confinement, 'scratch' | 'release'> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'pwshgate-scratch-')));
  if (owner !== undefined) chownSync(scratch, owner, owner);
  return {
    scratch,
    release: () => void rm(scratch, { recursive: true, force: true }).catch(() => undefined),
  };
}
