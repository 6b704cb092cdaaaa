import { statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { DiskRoom } from '../../../contracts/index.ts';

/** Of the file system that holds the folder, or would hold it. */
export async function diskRoom(folder: string): Promise<DiskRoom | undefined> {
  try {
    const { bavail, blocks, bsize } = await statfs(folder);
    return { freeBytes: bavail * bsize, totalBytes: blocks * bsize };
  } catch (error) {
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    return isAbsent && dirname(folder) !== folder ? diskRoom(dirname(folder)) : undefined;
  }
}
