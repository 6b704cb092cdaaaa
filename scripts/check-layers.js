// Part of npm run lint: holds the imports of the source to the layout. Tests may import anything.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';
import { root } from './bootstrap.js';
import { checkedParts, layerFaults } from './layers.js';

function importsOf(from) {
  const relative = /\b(?:from |import |import(\())'(\.[^']+)'/g;
  return [...readFileSync(join(root, from), 'utf8').matchAll(relative)]
    .map(([, bracket, path]) => ({ from, to: join(dirname(from), path), isLazy: bracket !== undefined }))
    .filter(({ to }) => !to.endsWith('.css'));
}

const sources = checkedParts
  .flatMap((part) => readdirSync(join(root, part), { recursive: true }).map((file) => `${part}/${file}`))
  .filter((file) => /(?<!\.test)\.tsx?$/.test(file));
const faults = layerFaults(sources.flatMap(importsOf));
for (const fault of faults) console.error(fault);
console.log(`Checked the layers of ${sources.length} files: ${faults.length} faults.`);
process.exitCode = faults.length > 0 ? 1 : 0;
