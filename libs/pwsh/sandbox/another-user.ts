import { spawnSync } from 'node:child_process';
import { realPaths } from '../../base/files/index.ts';
import type { Confinement, Isolation, SandboxPlan } from './isolation.ts';
import { workerFolders } from './worker-folders.ts';

function permits(userId: number, test: '-r' | '-w', path: string): boolean {
  return spawnSync('test', [test, path], { uid: userId, gid: userId }).status === 0;
}

/** File permissions are all that this method has, so it checks that they say what the plan does. */
function checkPermissions(
  userId: number,
  { needs, protect, hide }: Omit<SandboxPlan, 'sandbox' | 'scratchBytes'>,
): void {
  const faults = [
    ...realPaths(needs).flatMap((path) => (permits(userId, '-r', path) ? [] : `cannot read ${path}`)),
    ...realPaths(hide).flatMap((path) => (permits(userId, '-r', path) ? `could read ${path}` : [])),
    ...realPaths([...hide, ...protect]).flatMap((path) =>
      permits(userId, '-w', path) ? `could change ${path}` : [],
    ),
  ];
  if (faults.length > 0) throw new Error(`a worker that runs as another user ${faults.join(', ')}`);
}

/** Each worker runs as a user id of its own. Throws when this process may not change user. */
export function anotherUser(
  firstUserId: number,
  paths: Omit<SandboxPlan, 'sandbox' | 'scratchBytes'>,
): Isolation {
  let mayChangeUser = false;
  try {
    mayChangeUser = process.getuid?.() !== firstUserId && permits(firstUserId, '-r', '/');
  } catch {
    // The platform has no user ids.
  }
  if (!mayChangeUser) throw new Error('this process may not change user');
  checkPermissions(firstUserId, paths);

  const taken = new Set<number>();
  return {
    method: 'user',
    confine(plan: SandboxPlan): Confinement {
      checkPermissions(firstUserId, { needs: [], protect: [], hide: plan.hide });
      let userId = firstUserId;
      while (taken.has(userId)) userId++;
      const folders = workerFolders(plan, userId);
      taken.add(userId);
      const release = (): void => {
        taken.delete(userId);
        folders.release();
      };
      return { ...folders, prefix: [], userId, countsTasks: true, release };
    },
  };
}
