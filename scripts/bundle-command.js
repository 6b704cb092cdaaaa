import { isAbsolute, join } from 'node:path';
import { build } from 'rolldown';

/**
 * Joins the command's own modules into a few files, since finding and reading hundreds slows every start.
 * npm packages stay outside, where they get their updates.
 */
export function bundleCommand(output) {
  return build({
    cwd: output,
    input: './cli/main.js',
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    // Importing a folder's index then loads only what is used of it.
    treeshake: { moduleSideEffects: false },
    output: { dir: join(output, 'cli', 'bundle'), format: 'esm' },
  });
}
