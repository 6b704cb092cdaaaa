// The gateway without its gate, its parameter rules and its sandbox, to measure what they cost. It is not
// part of the package. The runspace keeps its few commands, since one that holds them all is slower to open.

import { fileURLToPath } from 'node:url';
import { Dev } from '../cli/dev/index.ts';
import { serviceLaunch } from '../cli/dev/service-launch.ts';
import { packagePath } from '../libs/base/package/index.ts';
import { createLog } from '../libs/base/service/index.ts';
import { vitals } from '../libs/base/telemetry/index.ts';
import { loadSettings } from '../libs/settings/index.ts';

const replaceGuardedServices: typeof serviceLaunch = (name, config, env) => {
  const launch = serviceLaunch(name, config, env);
  if (name !== 'policy' && name !== 'executor') return launch;
  const swap = (part: string): string =>
    part === packagePath('bin/pwshgate.js') ? fileURLToPath(import.meta.url) : part;
  return { ...launch, command: launch.command.map(swap) as typeof launch.command };
};

async function runDev(): Promise<void> {
  const output = { print: console.log, ready: (url: string): void => void process.send?.({ url }) };
  const dev = new Dev({ port: 0, data: 'data', items: 'items' }, output, replaceGuardedServices);
  for (const event of ['SIGTERM', 'SIGINT', 'disconnect']) process.on(event, () => dev.stop());
  await dev.run();
  process.exit();
}

async function serve(name: string): Promise<void> {
  const { settings, files } = loadSettings({ env: process.env });
  const context = { settings, settingsFiles: files, log: createLog(name, settings.logLevel) };
  const service =
    name === 'policy'
      ? await (await import('../services/policy/index.ts')).start(context, async () => undefined)
      : await (await import('../services/executor/index.ts')).start(context, (rights) => ({
          ...rights,
          parameterRules: [],
        }));
  vitals.phase = 'serving';
  for (const event of ['SIGTERM', 'disconnect'])
    process.on(event, () => service.stop().finally(() => process.exit()));
  process.send?.({ ready: true });
}

const [command, name = ''] = process.argv.slice(2);
await (command === 'dev' ? runDev() : serve(name));
