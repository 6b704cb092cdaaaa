import { isAbsolute, relative } from 'node:path';

/** A path as the user would type it: relative, if it lies under the working folder. */
export function shorten(file: string): string {
  const near = isAbsolute(file) ? relative(process.cwd(), file) || '.' : file;
  return near.startsWith('..') ? file : near;
}
