import { spawnSync } from 'node:child_process';
import { release } from 'node:os';
import { findProgram } from '../../base/programs/index.ts';
import type { Confinement, Isolation, SandboxPlan } from './isolation.ts';
import { fileSystem, type OwnFolders } from './mounts.ts';
import { hostsOf } from './network/relayed-files.ts';
import { PinnedPaths } from './pinned-paths.ts';
import { newScriptFolder } from './script-folder.ts';

/** Lets the folder grow just past its limit, where the worker can see that it has. */
const scratchSlackBytes = 64 * 1024;

/** Before 5.14, Linux counted a user's tasks across all namespaces. */
function countsTasksByNamespace(): boolean {
  const [major = 0, minor = 0] = release().split('.').map(Number);
  return major * 1000 + minor >= 5014;
}

/** Linux namespaces. Throws when they cannot be had here. */
export function bubblewrap(): Isolation {
  const program = findProgram('bwrap');
  if (!program) throw new Error('bubblewrap (bwrap) is not installed');
  const help = spawnSync(program, ['--help'], { encoding: 'utf8', env: {} }).stdout ?? '';
  let forbidsNestedNamespaces = help.includes('--disable-userns');

  const confinePinning = (
    plan: SandboxPlan,
    pinned: PinnedPaths,
    folders: OwnFolders,
  ): Omit<Confinement, 'release'> => {
    const { sandbox } = plan;
    const { scripts, relay } = folders;
    const size = help.includes('--size') ? ['--size', `${plan.scratchBytes + scratchSlackBytes}`] : [];
    const { args, scratch, scriptsSeenAs } = fileSystem(
      plan,
      size,
      help.includes('--ro-bind-fd') ? pinned : undefined,
      folders,
    );
    // Even on the host a worker has a user namespace of its own. That is what keeps it out of the
    // environment, memory and root folder of the gateway's processes.
    const namespaces = ['--unshare-user', ...(forbidsNestedNamespaces ? ['--disable-userns'] : [])];
    if (sandbox !== 'host') {
      namespaces.push('--unshare-pid', '--unshare-ipc', '--unshare-uts', '--unshare-cgroup-try');
      namespaces.push('--uid', '1000', '--gid', '1000', ...(sandbox.network ? [] : ['--unshare-net']));
    }
    return {
      prefix: [program, ...namespaces, '--cap-drop', 'ALL', '--die-with-parent', ...args, '--'],
      scratch,
      scriptFolder: scripts ? { path: scripts, seenAs: scriptsSeenAs, readOnly: true } : undefined,
      relayFolder: relay,
      countsTasks: countsTasksByNamespace(),
      descriptors: pinned.descriptors,
    };
  };

  const confine = (plan: SandboxPlan): Confinement => {
    const pinned = new PinnedPaths();
    const scripts = plan.runsScripts ? newScriptFolder() : undefined;
    const relay = hostsOf(plan.sandbox).length > 0 ? newScriptFolder() : undefined;
    const release = (): void => {
      pinned.release();
      scripts?.release();
      relay?.release();
    };
    try {
      return { ...confinePinning(plan, pinned, { scripts: scripts?.path, relay: relay?.path }), release };
    } catch (error) {
      release();
      throw error;
    }
  };

  const trialError = (): string | undefined => {
    const sandbox = { read: [], write: [], network: false };
    const { prefix } = confine({ sandbox, needs: [], protect: [], hide: [], scratchBytes: 1 });
    const trial = spawnSync(program, [...prefix.slice(1), '/bin/sh', '-c', ':'], {
      encoding: 'utf8',
      env: {},
    });
    return trial.status === 0 ? undefined : (trial.error?.message ?? trial.stderr.trim());
  };
  let cause = trialError();
  if (cause !== undefined && forbidsNestedNamespaces) {
    // It needs a writable /proc/sys, which containers seldom have.
    forbidsNestedNamespaces = false;
    cause = trialError();
  }
  if (cause !== undefined) throw new Error(`bubblewrap does not work here (${cause})`);
  return { method: 'bubblewrap', confine };
}
