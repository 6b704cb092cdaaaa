// Generates the contracts' types and validators, compiles the TypeScript into dist/, and bundles the command and the console.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildStamp } from './build-stamp.js';
import { writeIfChanged } from './write-if-changed.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');

function builtIn(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => /\.(c?js|json|css|html|svg|txt)$/.test(file));
}

/** File by file, so that a gateway or a test that is running from dist/ never finds a gap. */
function updateDist(output) {
  const fresh = new Set(builtIn(output));
  for (const file of fresh) {
    fs.mkdirSync(dirname(join(dist, file)), { recursive: true });
    writeIfChanged(join(dist, file), fs.readFileSync(join(output, file), 'utf8'));
  }
  for (const file of builtIn(dist)) if (!fresh.has(file)) fs.rmSync(join(dist, file), { force: true });
}

async function build() {
  await import('./generate-types.js');
  const { generateValidators } = await import('./generate-validators.js');
  const { bundleCommand } = await import('./bundle-command.js');
  const { bundleConsole } = await import('./bundle-console.js');
  const output = fs.mkdtempSync(join(tmpdir(), 'pwshgate-build-'));
  try {
    const compiler = ['node_modules/typescript/bin/tsc', '--outDir', output];
    const { status } = spawnSync(process.execPath, compiler, { cwd: root, stdio: 'inherit' });
    if (builtIn(output).length === 0) return status || 1;
    generateValidators(join(output, 'contracts', 'validators'));
    await bundleCommand(output);
    await bundleConsole(root, output);
    updateDist(output);
    return status ?? 1;
  } finally {
    fs.rmSync(output, { recursive: true, force: true });
  }
}

const stamp = buildStamp(root);
if (!stamp.isCurrent()) {
  process.exitCode = await build();
  if (process.exitCode === 0) stamp.write();
}
