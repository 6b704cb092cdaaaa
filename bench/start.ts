import { setTimeout as sleep } from 'node:timers/promises';
import { callGateway, callNewPwsh, quantile, timeCalls } from './calls.ts';
import { startGateway } from './gateway.ts';
import { keyNamed, tokenOf } from './more-keys.ts';
import { describeMemory, type Memory, memoryOf } from './processes.ts';
import { report, scaled } from './report.ts';

const rounds = 5;
const quietMs = 3000;

/** How soon `dev` is ready, what it takes while idle, and a first call, each against starting pwsh. */
export async function measureStart({ path }: { path: string }): Promise<void> {
  const times = { pwsh: [] as number[], ready: [] as number[], first: [] as number[], next: [] as number[] };
  const idle: Memory[] = [];
  for (let round = 0; round < scaled(rounds); round++) {
    times.pwsh.push(...(await timeCalls(() => callNewPwsh(path), 2)));
    const policy = {
      kind: 'Policy',
      name: 'other',
      allowedCommands: ['Get-Date', 'Select-Object', 'ConvertTo-Json'],
    };
    const gateway = await startGateway('on', { items: [policy, keyNamed('other', { policy: 'other' })] });
    try {
      times.ready.push(gateway.readyMs);
      const other = { url: gateway.url, token: await tokenOf(gateway, 'other', 'other') };
      await sleep(quietMs);
      idle.push(memoryOf(gateway.pid));
      times.first.push(...(await timeCalls(() => callGateway(gateway), 1)));
      await sleep(quietMs);
      times.next.push(...(await timeCalls(() => callGateway(other), 1)));
    } finally {
      await gateway.stop();
    }
  }
  const pwshMs = quantile(times.pwsh, 0.5);
  const against = (name: string, samples: number[], most: number): void => {
    const ms = quantile(samples, 0.5);
    report(name, `${ms.toFixed(0)} ms: ${(ms / pwshMs).toFixed(2)} times`, {
      text: `at most ${most}`,
      met: ms <= most * pwshMs,
    });
  };
  report('Starting pwsh', `${pwshMs.toFixed(0)} ms`);
  against('dev, ready after', times.ready, 6);
  against("The gateway's very first call", times.first, 0.1);
  against("Another policy's first call", times.next, 0.1);
  const most = idle.reduce((a, b) => (b.residentMb > a.residentMb ? b : a));
  report('dev, idle', describeMemory(most), { text: 'under 800 MB RSS', met: most.residentMb < 800 });
}
