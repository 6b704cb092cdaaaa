import { closeSync, constants, openSync, statfsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants as system } from 'node:os';

const [setSignal, setLease, readLease, noLease] = [10, 1024, 0, 2];
const closeOnExec = 0o2000000;

/** ext2 to ext4, XFS, Btrfs, tmpfs, overlay, ZFS and F2FS. NFS and SMB also refuse a lease on a file that is closed. */
const localFileSystems = [0xef53, 0x58465342, 0x9123683e, 0x01021994, 0x794c7630, 0x2fc12fc1, 0xf2f52010];

/** The calls of Linux that Node does not offer. */
export interface Kernel {
  /** Whether any process has the file open for writing. Linux tells only the file's owner, and root. */
  hasWriter(path: string): boolean | undefined;
  /** An inotify descriptor whose reads do not block, or -1. */
  openEvents(): number;
  /** The number that the folder's events carry, or -1. */
  addWatch(events: number, folder: string, mask: number): number;
}

let loaded: Kernel | Error | undefined;

/** The error says why there is none. */
export function kernel(): Kernel | Error {
  try {
    loaded ??= process.platform === 'linux' ? load() : new Error('This is not Linux.');
  } catch (error) {
    loaded = error as Error;
  }
  return loaded;
}

function load(): Kernel {
  const koffi: typeof import('koffi') = createRequire(import.meta.url)('koffi');
  const libc = koffi.load(null);
  const fcntl = libc.func('int fcntl(int, int, ...)');
  const init = libc.func('int inotify_init1(int)');

  function refusesLease(file: number): boolean | undefined {
    // A writer that comes during the lease is announced by a signal, and the usual one would end this process.
    if (fcntl(file, setSignal, 'int', system.signals.SIGURG) !== 0) return undefined;
    if (fcntl(file, setLease, 'int', readLease) !== 0)
      return koffi.errno() === system.errno.EAGAIN || undefined;
    fcntl(file, setLease, 'int', noLease);
    return false;
  }

  return {
    hasWriter(path: string): boolean | undefined {
      let file: number | undefined;
      try {
        if (!localFileSystems.includes(statfsSync(path).type)) return undefined;
        file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
        return refusesLease(file);
      } catch {
        return undefined;
      } finally {
        if (file !== undefined) closeSync(file);
      }
    },
    openEvents: () => init(constants.O_NONBLOCK | closeOnExec),
    addWatch: libc.func('int inotify_add_watch(int, const char *, uint32_t)'),
  };
}
