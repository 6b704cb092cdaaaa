import { readFileSync, statSync } from 'node:fs';
import { decodeText } from './decode.ts';

export function readTextFile(path: string): string {
  return decodeText(readFileSync(path));
}

export type ReadFile = (path: string, maxBytes: number) => Buffer;

export class TooLarge extends Error {}

/** A program is writing the file, and what it held before is not known. */
export class StillOpen extends Error {}

/** For files that a service reads, where a pipe, a device or a huge file must not hold it up. */
export function readSmallFile(path: string, maxBytes: number): Buffer {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new Error('It is a folder, not a file.');
  if (!stats.isFile()) throw new Error('It is not a regular file.');
  if (stats.size > maxBytes) throw new TooLarge(`It is larger than ${maxBytes} bytes.`);
  return readFileSync(path);
}

export function readSmallTextFile(path: string, maxBytes: number, read: ReadFile = readSmallFile): string {
  return decodeText(read(path, maxBytes));
}

const causes: Record<string, string> = {
  ENOENT: 'It does not exist.',
  ENOTDIR: 'It does not exist.',
  EACCES: 'Permission is denied.',
  EPERM: 'Permission is denied.',
  ELOOP: 'Its links form a loop.',
  ENAMETOOLONG: 'Its name is too long.',
  ERR_INVALID_ARG_VALUE: 'Its name is not a valid path.',
};

/** Why a read failed, as a sentence without the path. */
export function describeReadError(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code === undefined ? message : (causes[code] ?? `The system reports ${code}.`);
}
