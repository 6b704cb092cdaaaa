import { chownSync, mkdtempSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Confinement, SandboxPlan } from './isolation.ts';
import { newScriptFolder } from './script-folder.ts';

/** Private folders on the machine's own disk, for workers that have no mounts of their own. */
export function workerFolders(
  { runsScripts }: SandboxPlan,
  owner?: number,
): Pick<Confinement, 'scratch' | 'scriptFolder' | 'release'> {
  const scripts = runsScripts ? newScriptFolder(owner) : undefined;
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'pwshgate-scratch-')));
  if (owner !== undefined) chownSync(scratch, owner, owner);
  return {
    scratch,
    scriptFolder: scripts && { path: scripts.path, seenAs: scripts.path, readOnly: owner !== undefined },
    release(): void {
      scripts?.release();
      void rm(scratch, { recursive: true, force: true }).catch(() => undefined);
    },
  };
}
