import { spawnSync } from 'node:child_process';
import { closeSync, constants, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';

const lockName = '.lock';

/** Flags with which opening a file locks it. Linux has none. */
const lockingFlags: Partial<Record<NodeJS.Platform, number>> = {
  darwin: 0x20 | constants.O_NONBLOCK,
  win32: 0x1000_0000,
};

/**
 * Takes the sole right to write a log, and returns what gives it up; undefined if another has it. The system
 * ends a file lock however its holder dies, keeps it while the holder is paused, and honours it across containers.
 */
export function lockFolder(folder: string): (() => void) | undefined {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const locking = lockingFlags[process.platform];
  let descriptor: number;
  try {
    descriptor = openSync(
      join(folder, lockName),
      constants.O_RDWR | constants.O_CREAT | (locking ?? 0),
      0o600,
    );
  } catch (error) {
    if (['EAGAIN', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
  if (locking) return () => closeSync(descriptor);

  // Node has no flock. The lock belongs to the open file, so it outlives the program that takes it.
  const { status, error, stderr } = spawnSync('flock', ['-x', '-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  if (status === 0) return () => closeSync(descriptor);
  closeSync(descriptor);
  if (status === 1 && stderr.length === 0) return undefined;
  throw new Error(`Cannot lock ${folder} with the program flock: ${error?.message ?? stderr}`);
}
