import { callGateway, callsPerSecond, quantile, timeCalls } from './calls.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { report } from './report.ts';
import { roleCommandCount } from './roles.ts';

const clients = 16;
const rounds = 7;

async function compareRoles(gateway: Gateway): Promise<void> {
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

async function compareLayers(guarded: Gateway): Promise<void> {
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

/** What role capabilities cost, and what the gate, the runspace's guards and the sandbox do. */
export async function measureGuards(): Promise<void> {
  const gateway = await startGateway('on');
  try {
    await compareRoles(gateway);
    await compareLayers(gateway);
  } finally {
    await gateway.stop();
  }
}
