import { isAbsolute, join } from 'node:path';
import { build } from 'rolldown';

/**
 * Joins the command's own modules into a few files, since finding and reading hundreds slows every start.
 * npm packages stay outside, where they get their updates. The folder is as deep as libs/base/package expects.
 */
export function bundleCommand(output) {
  return build({
    cwd: output,
    input: './cli/main.js',
    platform: 'node',
    external: (id) => !id.startsWith('.') && !isAbsolute(id),
    output: { dir: join(output, 'cli', 'bundle'), format: 'esm' },
  });
}
