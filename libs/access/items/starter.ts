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

/** Copies the files of an example and makes its secrets, where they are missing. Returns those that were. */
function writeExample(root: string, example: string, files: string[], secrets: string[]): string[] {
  const created: string[] = [];
  const create = (name: string, content: string | Buffer, mode: number = 0o644): void => {
    if (createFile(join(root, name), content, mode)) created.push(name);
  };
  for (const name of files) create(name, readFileSync(packagePath('examples', example, name)));
  // Not in the template, since npm leaves files of this name out of a package.
  create('secrets/.gitignore', '*\n');
  for (const name of secrets) create(name, `${newSecret()}\n`, 0o600);
  return created;
}

/** Makes a folder with settings, items and a new secret. It creates only what is missing. */
export function writeStarter(dir: string): Starter {
  const root = resolve(dir);
  return {
    itemsDir: join(root, 'items'),
    settingsFile: join(root, 'pwshgate.yaml'),
    keyName: 'example',
    created: writeExample(root, 'starter', templateFiles, ['secrets/example.secret']),
  };
}

/** Adds the help-desk example, whose role nobody holds. Its names all begin with "example", to meet no real item's. */
export function writeHelpDesk(dir: string): {
  created: string[];
  tokenFile: string;
  filesWithAddress: string[];
} {
  const files = ['items/example-help-desk.yaml', 'items/example-unlock-account.ps1'];
  const token = 'secrets/example-directory.token';
  return {
    created: writeExample(dir, 'help-desk', files, [token]),
    tokenFile: join(dir, token),
    filesWithAddress: files.map((name) => join(dir, name)),
  };
}

/** Only for `npm start`, which stays on loopback: a folder that may go into production gets no login. */
export function writeHelpDeskLogin(dir: string): { user: string; passwordFile: string } {
  const password = 'secrets/example-agent.password';
  writeExample(dir, 'help-desk', ['items/example-agent.yaml'], [password]);
  return { user: 'example-agent', passwordFile: join(dir, password) };
}
