import { callsPerSecond, quantile, script } from './calls.ts';
import { startGateway } from './gateway.ts';
import { report, scaled } from './report.ts';

const workers = 2;
const sleepMs = 250;
const clients = 32;
const rounds = 3;

/** What three more executors add, for a script that leaves the cores free. They join and leave in each round. */
export async function measureScale(): Promise<void> {
  const gateway = await startGateway('on', {
    policy: { allowedCommands: ['Start-Sleep', 'Get-Date', 'Select-Object', 'ConvertTo-Json'] },
    env: {
      PWSHGATE_EXECUTOR_WORKERS: `${workers}`,
      PWSHGATE_EXECUTOR_WORKERS_PER_CALLER: `${workers}`,
      PWSHGATE_EXECUTOR_SPARE_WORKERS: '0',
    },
  });
  const rate = async (executors: number): Promise<number> => {
    const sleeping = `Start-Sleep -Milliseconds ${sleepMs}; ${script}`;
    await callsPerSecond(gateway, 32 * executors, clients, sleeping);
    return callsPerSecond(gateway, scaled(64 * executors), clients, sleeping);
  };
  try {
    const one: number[] = [];
    const four: number[] = [];
    for (let round = 0; round < rounds; round++) {
      one.push(await rate(1));
      const stops = await Promise.all([1, 2, 3].map(() => gateway.addExecutor()));
      four.push(await rate(4).finally(() => Promise.all(stops.map((stop) => stop()))));
    }
    const [few, many] = [quantile(one, 0.5), quantile(four, 0.5)];
    report(
      `A script that sleeps ${sleepMs} ms`,
      `${few.toFixed(1)} a second on one executor, ${many.toFixed(1)} on four`,
    );
    report('Four executors against one', `${(many / few).toFixed(2)} times`, {
      text: 'at least 3.6',
      met: many / few >= 3.6,
    });
  } finally {
    await gateway.stop();
  }
}
