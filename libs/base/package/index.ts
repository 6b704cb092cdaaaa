// Where the gateway's own files are installed, and its version.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The folder that holds package.json, whether this runs as source, from dist or from the bundle. */
export const packageRoot: string = dirname(createRequire(import.meta.url).resolve('#package'));

export function packagePath(...parts: string[]): string {
  return join(packageRoot, ...parts);
}

export const version: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
