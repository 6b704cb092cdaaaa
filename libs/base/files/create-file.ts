import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Creates the file and its folders. Returns false, and changes nothing, if the name is taken. */
export function createFile(path: string, content: string | Buffer, mode: number): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx', mode });
    return true;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') return false;
    const isBlocked = code === 'EEXIST' || code === 'ENOTDIR';
    const cause = isBlocked ? 'A file is in the place of a folder.' : `The system reports ${code}.`;
    throw new Error(`${path} cannot be created. ${cause}`);
  }
}
