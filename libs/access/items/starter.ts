import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createFile } from '../../base/files/index.ts';
import { packagePath } from '../../base/package/index.ts';
import { newSecret } from './new-secret.ts';

// Listed, so that a secret generated inside the template is never copied.
const templateFiles = [
  'pwshgate.yaml',
  'items/policies.yaml',
  'items/keys.yaml',
  'items/scripts.yaml',
  'items/daily.ps1',
];

export interface Starter {
  itemsDir: string;
  settingsFile: string;
  keyName: string;
  /** The files that were missing, relative to the folder. */
  created: string[];
}

/** Makes a folder with settings, items and a new secret. It creates only what is missing. */
export function writeStarter(dir: string): Starter {
  const root = resolve(dir);
  const created: string[] = [];
  const create = (name: string, content: string | Buffer, mode: number = 0o644): void => {
    if (createFile(join(root, name), content, mode)) created.push(name);
  };
  for (const name of templateFiles) create(name, readFileSync(packagePath('examples', 'starter', name)));
  // Not in the template, since npm leaves files of this name out of a package.
  create('secrets/.gitignore', '*\n');
  create('secrets/example.secret', `${newSecret()}\n`, 0o600);
  return {
    itemsDir: join(root, 'items'),
    settingsFile: join(root, 'pwshgate.yaml'),
    keyName: 'example',
    created,
  };
}
