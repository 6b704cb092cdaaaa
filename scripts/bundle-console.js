import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';

/** The libraries inside the bundle, whose licences must travel with it. */
const bundled = ['preact', 'diff', 'eventsource-parser', 'prism-code-editor'];

/** Writes the console's page and assets. An asset's name holds its hash, so browsers may keep it for good. */
export async function bundleConsole(root, output) {
  const read = (...path) => readFileSync(join(root, ...path), 'utf8');
  const write = (name, text) => writeFileSync(join(output, 'console', name), text);
  const asset = (name, text) => {
    const hashed = name.replace('.', `-${createHash('sha256').update(text).digest('hex').slice(0, 10)}.`);
    write(hashed, text);
    return hashed;
  };
  mkdirSync(join(output, 'console'));

  const bundle = await build({
    cwd: join(root, 'console'),
    input: './main.tsx',
    platform: 'browser',
    tsconfig: join(root, 'console', 'tsconfig.json'),
    write: false,
    output: { format: 'esm', minify: true },
  });
  const icon = asset('icon.svg', read('console', 'icon.svg'));
  const styles = readdirSync(join(root, 'console', 'styles'))
    .sort()
    .map((name) => read('console', 'styles', name));
  const page = read('console', 'index.html')
    .replace('icon.svg', icon)
    .replace('styles.css', asset('styles.css', styles.join('\n').replace('icon.svg', icon)))
    .replace('main.js', asset('main.js', bundle.output[0].code));
  write('index.html', page);
  write(
    'licences.txt',
    bundled.map((name) => `${name}\n\n${read('node_modules', name, 'LICENSE')}`).join('\n\n'),
  );
}
