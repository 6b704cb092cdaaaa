import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

// Tests run this file in place; everything else runs a copy in dist/libs/package or dist/cli/bundle.
const upToRoot = import.meta.url.endsWith('.ts') ? '../..' : '../../..';

/** The folder that holds package.json. */
export const packageRoot: string = resolve(fileURLToPath(new URL(upToRoot, import.meta.url)));

export function packagePath(...parts: string[]): string {
  return join(packageRoot, ...parts);
}

export const version: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
