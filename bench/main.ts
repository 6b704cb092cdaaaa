import { availableParallelism, cpus } from 'node:os';
import { findOnPath, providePrograms } from '../libs/base/programs/index.ts';
import { prepareInstallation } from '../libs/pwsh/workers/index.ts';
import { measureAudit } from './audit.ts';
import { script } from './calls.ts';
import { measureDelegation } from './delegation.ts';
import { measureFiles } from './files.ts';
import { measureGrowth } from './growth.ts';
import { measureGuards } from './guards.ts';
import { measureJobs } from './jobs.ts';
import { measureKeys } from './keys.ts';
import { type BenchOptions, readOptions } from './options.ts';
import { measureProvider } from './provider.ts';
import { measureScale } from './scale.ts';
import { measureSoak } from './soak.ts';
import { measureSpeed } from './speed.ts';
import { measureStart } from './start.ts';

const parts: Record<string, (options: BenchOptions & { path: string }) => Promise<void>> = {
  speed: measureSpeed,
  start: measureStart,
  growth: measureGrowth,
  guards: measureGuards,
  delegation: measureDelegation,
  provider: measureProvider,
  jobs: measureJobs,
  keys: measureKeys,
  files: measureFiles,
  scale: measureScale,
  audit: measureAudit,
  soak: measureSoak,
};

try {
  const options = readOptions(process.argv.slice(2), Object.keys(parts));
  const { path } = await providePrograms(['pwsh', 'nats-server', 'redis-server', 'bwrap'], console.error);
  await prepareInstallation({ pwsh: findOnPath('pwsh', path), mayFetch: true, report: console.error });
  console.log(`${script}\n${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
  for (const name of options.parts) {
    console.log(`\n${name}`);
    await parts[name]?.({ ...options, path });
  }
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 2;
}
