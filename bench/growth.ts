import { setTimeout as sleep } from 'node:timers/promises';
import { processTree } from '../libs/pwsh/workers/index.ts';
import { callGateway, post, quantile, timeCalls } from './calls.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { report } from './report.ts';

const mostGrowth = 12;

interface Kind {
  name: string;
  small: number;
  /** A request of this size, and whether an output is right for it. */
  make(size: number, turn: number): { run: object; check(output: unknown[]): boolean };
}

const text = 'a line of a long script, as generated scripts have them';
const statement = `$n += '${text}'.Length\n`;

const kinds: Kind[] = [
  {
    name: 'output objects',
    small: 10_000,
    make: (size) => ({
      run: { script: `1..${size} | ForEach-Object { @{ Id = $_; Name = "item $_" } }` },
      check: (output) => output.length === size && (output.at(-1) as { Id: number }).Id === size,
    }),
  },
  {
    name: 'bytes of script',
    small: 1_000_000,
    make: (size, turn) => {
      const lines = Math.floor(size / statement.length);
      return {
        run: { script: `$n = ${turn}\n${statement.repeat(lines)}$n` },
        check: ([n]) => n === turn + lines * text.length,
      };
    },
  },
  {
    name: 'bytes of arguments',
    small: 1_000_000,
    make: (size) => ({
      run: {
        script: 'param($lines) $lines.Count',
        arguments: { lines: Array(size / 100).fill('x'.repeat(97)) },
      },
      check: ([count]) => count === size / 100,
    }),
  },
];

/** The most that the gateway's processes take together during `work`, above what they took before. */
async function addedMb({ pid }: Gateway, work: Promise<unknown>): Promise<number> {
  const now = (): number =>
    processTree(pid).reduce((sum, { residentBytes }) => sum + residentBytes, 0) / 2 ** 20;
  const before = now();
  let most = before;
  const looking = setInterval(() => {
    most = Math.max(most, now());
  }, 20);
  await work.finally(() => clearInterval(looking));
  return Math.max(most, now()) - before;
}

/** In a new gateway, whose processes have not grown yet. */
async function costOf(kind: Kind, size: number): Promise<{ ms: number; mb: number }> {
  const gateway = await startGateway('on', {
    policy: { allowedCommands: ['Get-Date', 'Select-Object', 'ConvertTo-Json', 'ForEach-Object'] },
  });
  let turn = 0;
  const call = async (): Promise<void> => {
    const { run, check } = kind.make(size, turn++);
    const { output } = JSON.parse(await post(`${gateway.url}/v1/runs`, JSON.stringify(run), gateway.token));
    if (!check(output)) throw new Error(`Wrong answer for ${size} ${kind.name}.`);
  };
  try {
    await timeCalls(() => callGateway(gateway), 20);
    await sleep(2000);
    const mb = await addedMb(gateway, call());
    const times: number[] = [];
    for (let round = 0; round < 3; round++) {
      // A worker that a large script has left large is replaced meanwhile.
      await sleep(1500);
      times.push(...(await timeCalls(call, 1)));
    }
    return { ms: quantile(times, 0.5), mb };
  } finally {
    await gateway.stop();
  }
}

/** What ten times the size costs. */
export async function measureGrowth(): Promise<void> {
  for (const kind of kinds) {
    const [small, large] = [await costOf(kind, kind.small), await costOf(kind, kind.small * 10)];
    for (const unit of ['ms', 'mb'] as const) {
      const ratio = large[unit] / small[unit];
      report(
        `${kind.small.toLocaleString('en')} ${kind.name}, and ten times so`,
        `${small[unit].toFixed(0)} and ${large[unit].toFixed(0)} ${unit === 'ms' ? 'ms' : 'MB more'}: ${ratio.toFixed(1)} times`,
        { text: `at most ${mostGrowth}`, met: ratio <= mostGrowth },
      );
    }
  }
}
