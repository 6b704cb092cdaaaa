import { callFor, callGateway, quantile } from './calls.ts';
import { startGateway } from './gateway.ts';
import { memoryOf, partsOf, residentMbOf } from './processes.ts';
import { report, scaled } from './report.ts';

const clients = 16;
const stretchSeconds = 10;
const stretches = 60;
const recycleEvery = 6;

/** Ten minutes at full load. Each minute the policy changes, which gives its callers new workers. */
export async function measureSoak(): Promise<void> {
  const gateway = await startGateway('on', { env: { PWSHGATE_EXECUTOR_IDLE_SECONDS: '5' } });
  const failures: string[] = [];
  const call = (): Promise<void> => callGateway(gateway).catch((error) => void failures.push(error.message));
  const memories: number[] = [];
  const byPart = new Map<string, number[]>();
  const rates: number[] = [];
  const workerGroups = new Set<number>();
  let calls = 0;
  try {
    for (let stretch = 1; stretch <= scaled(stretches); stretch++) {
      const { times, rate } = await callFor(call, stretchSeconds, clients);
      calls += times.length;
      rates.push(rate);
      if (stretch % recycleEvery !== 0) continue;
      memories.push(memoryOf(gateway.pid).residentMb);
      const parts = partsOf(gateway.dataDir);
      for (const [name, pids] of Object.entries(parts))
        byPart.set(name, [...(byPart.get(name) ?? []), residentMbOf(pids)]);
      for (const pid of parts['run workers'] ?? []) workerGroups.add(pid);
      gateway.changePolicy({ timeoutSeconds: 100 + stretch });
    }
  } finally {
    await gateway.stop();
  }
  report('At full load', `${calls} calls, ${quantile(rates, 0.5).toFixed(0)} a second`);
  report(
    'Failed calls',
    `${failures.length}, with ${workerGroups.size} worker processes seen ${failures[0] ?? ''}`,
    {
      text: 'none',
      met: failures.length === 0,
    },
  );
  // Claims are kept for six minutes, so NATS grows until then.
  const [settled = Number.NaN, last = Number.NaN] = [memories[6], memories.at(-1)];
  report('MB RSS after each minute', memories.join(' '), {
    text: 'at most 5% more than after seven',
    met: last <= settled * 1.05,
  });
  for (const [name, sizes] of byPart) report(`  ${name}`, sizes.join(' '));
}
