import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../libs/base/package/index.ts';

export const releasePath = (release: string, ...parts: string[]): string =>
  join(packagePath('test', 'released', 'releases'), release, ...parts);

/** Where each recording's settings, items and data lay. */
export const recordedIn = '/srv/pwshgate';

export const releases = (): string[] => readdirSync(releasePath(''));

export const toLines = (rows: unknown[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

export const readLines = (file: string) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
