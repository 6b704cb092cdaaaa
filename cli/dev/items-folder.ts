import { mkdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** A folder that the user named must exist, since a mistyped one would start a gateway that knows no key. */
export function itemsFolder(named: string | undefined, dataDir: string): string {
  if (named === undefined) {
    const folder = join(dataDir, 'items');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  }
  const folder = resolve(named);
  const found = statSync(folder, { throwIfNoEntry: false });
  if (found?.isDirectory()) return folder;
  const cause = found ? 'is not a folder' : 'does not exist';
  throw new Error(`The items folder ${folder} ${cause}. "pwshgate init" writes a starter folder.`);
}
