import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { packagePath } from '../libs/base/package/index.ts';
import { callFor, callGateway, callNewPwsh, checkAnswer, post, quantile, script } from './calls.ts';
import { drawChart } from './chart.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { startNode } from './node-process.ts';
import type { BenchOptions } from './options.ts';
import { processorMeter } from './processor-meter.ts';
import { report, scaled } from './report.ts';

const clients = 16;
const rounds = 7;

/** `path` is the PATH that has pwsh. */
type SpeedOptions = BenchOptions & { path: string };

class Contender {
  private readonly rates: number[] = [];
  private times: number[] = [];

  constructor(
    readonly name: string,
    readonly call: () => Promise<void>,
  ) {}

  /** Resolves to the number of calls. */
  async underLoad(): Promise<number> {
    const { rate, times } = await callFor(this.call, scaled(3), clients);
    this.rates.push(rate);
    return times.length;
  }

  async alone(): Promise<void> {
    this.times = this.times.concat((await callFor(this.call, 1, 1)).times);
  }

  get rate(): number {
    return quantile(this.rates, 0.5);
  }

  get medianMs(): number {
    return quantile(this.times, 0.5);
  }

  get p99Ms(): number {
    return quantile(this.times, 0.99);
  }

  get figures(): string {
    const [slowest, rate, fastest] = [0, 0.5, 1].map((share) => quantile(this.rates, share).toFixed(0));
    const alone = `alone ${this.medianMs.toFixed(2)} ms, p99 ${this.p99Ms.toFixed(1)}`;
    return `${rate} a second (${slowest} to ${fastest}); ${alone}`;
  }
}

function compare(name: string, ratio: number, least: number): void {
  report(name, `${ratio.toFixed(2)} times`, { text: `at least ${least}`, met: ratio >= least });
}

async function race(gateway: Gateway, floorUrl: string, options: SpeedOptions): Promise<void> {
  const { path, peer: peerUrl, peerName, chart } = options;
  let turn = 0;
  const unchecked = (name: string, url: string): Contender =>
    new Contender(name, async () => checkAnswer(await post(url, script)));
  const floor = unchecked('The floor', floorUrl);
  const peer = peerUrl ? unchecked(peerName, peerUrl) : undefined;
  const oneKey = new Contender('pwshgate', () => callGateway(gateway));
  const different = new Contender('pwshgate, every script different', () =>
    callGateway(gateway, `${script} # ${turn++}`),
  );
  const newPwsh = new Contender('A new pwsh for each call', () => callNewPwsh(path));
  const warm = [floor, ...(peer ? [peer] : []), oneKey, different];

  for (const { call } of warm) await callFor(call, scaled(12), clients);
  const meter = processorMeter(gateway);
  for (let round = 0; round < scaled(rounds); round++) {
    for (const contender of warm) {
      await (contender === oneKey ? meter.during(() => oneKey.underLoad()) : contender.underLoad());
      await contender.alone();
    }
    await newPwsh.alone();
  }
  await newPwsh.underLoad();

  const all = [...warm, newPwsh];
  for (const { name, figures } of all) report(name, figures);
  meter.show();
  compare('Against the floor', oneKey.rate / floor.rate, 0.3);
  if (peer) {
    compare(`Against ${peerName}`, oneKey.rate / peer.rate, 3);
    const ratio = oneKey.medianMs / peer.medianMs;
    report(`One client's median, against ${peerName}'s`, `${ratio.toFixed(2)} times`, {
      text: 'under 1',
      met: ratio < 1,
    });
  }
  const tail = oneKey.p99Ms / oneKey.medianMs;
  report("One client's p99, against the median", `${tail.toFixed(1)} times`, {
    text: 'at most 5',
    met: tail <= 5,
  });
  compare("A new pwsh's median, against pwshgate's", newPwsh.medianMs / oneKey.medianMs, 100);
  compare('Every script different, against one', different.rate / oneKey.rate, 0.6);
  if (chart) writeFileSync(chart, drawChart(all, clients));
}

/** The floor, a peer, pwshgate and a new pwsh for each call, in alternating rounds. */
export async function measureSpeed(options: SpeedOptions): Promise<void> {
  const gateway = await startGateway('on');
  try {
    const floor = await startNode([packagePath('dist/bench/floor.js')], tmpdir(), {
      ...process.env,
      PATH: options.path,
    });
    await race(gateway, floor.url, options).finally(floor.stop);
  } finally {
    await gateway.stop();
  }
}
