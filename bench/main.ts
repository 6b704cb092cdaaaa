import { availableParallelism, cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { findOnPath, providePrograms } from '../libs/programs/index.ts';
import { prepareInstallation } from '../libs/pwsh/index.ts';
import { measureAudit } from './audit.ts';
import { callGateway, callNewPwsh, callsPerSecond, quantile, script, timeCalls } from './calls.ts';
import { measureFiles } from './files.ts';
import { type Gateway, type Memory, startGateway } from './gateway.ts';
import { measureJobs } from './jobs.ts';
import { measureKeys } from './keys.ts';
import { measureProvider } from './provider.ts';
import { report } from './report.ts';
import { roleCommandCount } from './roles.ts';
import { measureScale } from './scale.ts';

const clients = 16;
const rounds = 7;

const describeMemory = ({ residentMb, proportionalMb, processes }: Memory): string =>
  `${residentMb} MB RSS, ${proportionalMb} MB PSS, ${processes} processes`;

async function memoryWhenQuiet(gateway: Gateway): Promise<Memory> {
  await sleep(3000);
  return gateway.memory();
}

async function measureMemory(gateway: Gateway): Promise<void> {
  const idle = await memoryWhenQuiet(gateway);
  report('dev, idle', describeMemory(idle), { text: 'under 1000 MB RSS', met: idle.residentMb < 1000 });
  await timeCalls(() => callGateway(gateway), 2000);
  const early = await memoryWhenQuiet(gateway);
  report('After 2,000 calls', describeMemory(early));
  await timeCalls(() => callGateway(gateway), 8000);
  const late = await memoryWhenQuiet(gateway);
  report('After 10,000 calls', describeMemory(late), {
    text: 'at most 10% more',
    met: late.residentMb <= early.residentMb * 1.1,
  });
}

async function measureLatency(gateway: Gateway, path: string): Promise<void> {
  const cold: number[] = [];
  const warm: number[] = [];
  for (let round = 0; round < rounds; round++) {
    cold.push(...(await timeCalls(() => callNewPwsh(path), 1)));
    warm.push(...(await timeCalls(() => callGateway(gateway), 300)));
  }
  const ratio = quantile(cold, 0.5) / quantile(warm, 0.5);
  report('A new pwsh for each call', `median ${quantile(cold, 0.5).toFixed(0)} ms`);
  report(
    'pwshgate, one client',
    `median ${quantile(warm, 0.5).toFixed(2)} ms, p99 ${quantile(warm, 0.99).toFixed(1)} ms`,
  );
  report('Faster than a new pwsh', `${ratio.toFixed(0)} times`, { text: 'at least 100', met: ratio >= 100 });
}

async function measureRoles(gateway: Gateway): Promise<void> {
  const underRoles = { ...gateway, token: gateway.roleToken };
  await timeCalls(() => callGateway(underRoles), 3000);
  const plain: number[] = [];
  const merged: number[] = [];
  for (let round = 0; round < rounds; round++) {
    plain.push(...(await timeCalls(() => callGateway(gateway), 200)));
    merged.push(...(await timeCalls(() => callGateway(underRoles), 200)));
  }
  const ratio = quantile(merged, 0.5) / quantile(plain, 0.5);
  report(
    `Under merged roles of ${roleCommandCount} commands`,
    `median ${quantile(merged, 0.5).toFixed(2)} ms`,
  );
  report('Against a three-command policy', `${ratio.toFixed(2)} times`, {
    text: 'at most 1.5',
    met: ratio <= 1.5,
  });
}

async function measureLayers(guarded: Gateway): Promise<void> {
  const unguarded = await startGateway('off');
  try {
    await timeCalls(() => callGateway(unguarded), 6000, clients);
    await timeCalls(() => callGateway(guarded), 6000, clients);
    const on: number[] = [];
    const off: number[] = [];
    for (let round = 0; round < rounds; round++) {
      on.push(await callsPerSecond(guarded, 1000, clients));
      off.push(await callsPerSecond(unguarded, 1000, clients));
    }
    const spread = (rates: number[]): string =>
      `${quantile(rates, 0.5).toFixed(0)} a second (${quantile(rates, 0).toFixed(0)} to ${quantile(rates, 1).toFixed(0)})`;
    const cost = 100 * (1 - quantile(on, 0.5) / quantile(off, 0.5));
    report(`pwshgate, ${clients} clients`, spread(on));
    report('The same with the three layers off', spread(off));
    report('Cost of the layers', `${cost.toFixed(1)}%`, { text: 'at most 15%', met: cost <= 15 });
  } finally {
    await unguarded.stop();
  }
}

const { path } = await providePrograms(['pwsh', 'nats-server', 'redis-server', 'bwrap'], console.error);
await prepareInstallation({ pwsh: findOnPath('pwsh', path), mayFetch: true, report: console.error });
let shared: Gateway | undefined;

/** The parts that need no items of their own share one gateway. */
async function sharedGateway(): Promise<Gateway> {
  if (shared) return shared;
  shared = await startGateway('on');
  report('dev, ready after', `${(shared.readyMs / 1000).toFixed(1)} s`);
  return shared;
}

const parts: Record<string, () => Promise<void>> = {
  memory: async () => measureMemory(await sharedGateway()),
  latency: async () => measureLatency(await sharedGateway(), path),
  roles: async () => measureRoles(await sharedGateway()),
  layers: async () => measureLayers(await sharedGateway()),
  provider: measureProvider,
  jobs: measureJobs,
  keys: measureKeys,
  files: measureFiles,
  scale: measureScale,
  audit: measureAudit,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
if (!chosen.every((name) => name in parts))
  throw new Error(`The parts are ${Object.keys(parts).join(', ')}.`);
console.log(`${script}\n${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}\n`);
try {
  for (const name of chosen) await parts[name]?.();
} finally {
  await shared?.stop();
}
