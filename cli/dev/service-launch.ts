import type { ServiceName } from '../../contracts/index.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import type { ChildLaunch } from './child.ts';
import { readServiceLine } from './log-lines.ts';

/** Short, since whoever pressed Ctrl-C is waiting. */
export const drainSeconds = 2;

/** Five processes share one machine, so each gets a small young generation. */
const nodeFlags = ['--max-semi-space-size=4'];

export function serviceLaunch(
  name: ServiceName,
  config: string | undefined,
  env: NodeJS.ProcessEnv,
): ChildLaunch {
  const serve = ['serve', name, '--drain', String(drainSeconds), ...(config ? ['--config', config] : [])];
  return {
    command: [process.execPath, ...nodeFlags, packagePath('bin', 'pwshgate.js'), ...serve],
    env,
    // dev reports these itself, once instead of five times.
    read: (line) => (line.includes('"settingsWarning":') ? undefined : readServiceLine(line)),
  };
}
