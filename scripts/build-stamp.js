import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeIfChanged } from './write-if-changed.js';

const generated = join('contracts', 'generated');

/** Tells whether the sources and the output are both as the last good build left them. */
export function buildStamp(root) {
  const filesIn = (folder) =>
    existsSync(join(root, folder))
      ? readdirSync(join(root, folder), { recursive: true })
          .filter((file) => /(?<!\.test)\.(tsx?|c?js|json|css|html|svg)$/.test(file))
          .map((file) => join(folder, file))
      : [];
  const digest = (files) => {
    const hash = createHash('sha256');
    for (const file of files.sort()) hash.update(`${file}\0`).update(readFileSync(join(root, file)));
    return hash.digest('hex');
  };

  const { include } = JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8'));
  const sources = [...include, 'console', 'scripts']
    .flatMap(filesIn)
    .filter((file) => !file.startsWith(generated));
  // Taken now, so that an edit during the build leaves the stamp stale.
  const input = digest([...sources, 'tsconfig.json', 'package.json', 'package-lock.json']);
  const text = () => `${input} ${digest(['dist', generated].flatMap(filesIn))}\n`;
  const file = join(root, generated, 'build.stamp');
  return {
    isCurrent: () => existsSync(file) && readFileSync(file, 'utf8') === text(),
    write: () => writeIfChanged(file, text()),
  };
}
