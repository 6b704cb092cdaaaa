import type { Stats } from 'node:fs';
import { type FileHandle, lstat, open, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import { PathEscape } from '../../../libs/access/transfer-paths/index.ts';
import { isWithin } from '../../../libs/base/files/index.ts';

/** Linux's O_PATH: it names a file without opening it, so a pipe or a device notices nothing. */
const pathOnly = 0o10000000;

const leavesRoot = (): PathEscape => new PathEscape('link', 'The path leaves its root by a link.');

/** A file or folder, held by descriptor. No link that is made later changes what it is. */
export class PinnedPath {
  private constructor(
    private readonly handle: FileHandle,
    readonly real: string,
    readonly stats: Stats,
  ) {}

  static async open(path: string): Promise<PinnedPath> {
    const handle = await open(path, pathOnly);
    try {
      const real = await readlink(`/proc/self/fd/${handle.fd}`);
      const stats = await handle.stat();
      // The kernel marks a file that was replaced since it was opened.
      return new PinnedPath(handle, stats.nlink === 0 ? real.replace(/ \(deleted\)$/, '') : real, stats);
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** Leads to this very file, or to a name in this very folder. */
  path(name?: string): string {
    return `/proc/self/fd/${this.handle.fd}${name === undefined ? '' : `/${name}`}`;
  }

  release(): Promise<void> {
    return this.handle.close();
  }
}

export interface WalkResult {
  /** The last thing on the way that exists. The caller releases it. */
  pinned: PinnedPath;
  /** The names after it. */
  missing: string[];
  /** Where the whole path leads. */
  real: string;
}

async function step(from: PinnedPath, name: string): Promise<PinnedPath | undefined> {
  try {
    return await PinnedPath.open(from.path(name));
  } catch (error) {
    // A link that leads nowhere is refused too, or the answer would tell what exists outside.
    if ((await lstat(from.path(name)).catch(() => undefined))?.isSymbolicLink()) throw leavesRoot();
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/** Opens each name in turn, and checks that what was opened lies in the root, which is a real path. */
export async function walk(
  root: string,
  segments: string[],
  provide?: (folder: PinnedPath, name: string) => Promise<void>,
): Promise<WalkResult> {
  let pinned = await PinnedPath.open(root);
  const missing = [...segments];
  try {
    if (pinned.real !== root) throw leavesRoot();
    for (const name of segments) {
      await provide?.(pinned, name);
      const next = await step(pinned, name);
      if (!next) break;
      await pinned.release();
      pinned = next;
      missing.shift();
      if (!isWithin(pinned.real, root)) throw leavesRoot();
    }
    return { pinned, missing, real: join(pinned.real, ...missing) };
  } catch (error) {
    await pinned.release();
    throw error;
  }
}
