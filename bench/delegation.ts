import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { callFor, checkAnswer, post, quantile } from './calls.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { processorMeter } from './processor-meter.ts';
import { report, scaled } from './report.ts';

/** Many short ones, since the machine's speed drifts. */
const rounds = 41;
const roundSeconds = 0.5;
const warmUpSeconds = 10;

/** Each way is a stored script of this name. */
const titles = {
  open: 'network: true and a literal token',
  named: 'A named host and a secret',
  'only-to': 'The same with onlyTo',
};
type Way = keyof typeof titles;

function itemsFor(host: string, token: string): object[] {
  const bodyWith = (value: string): string =>
    `Invoke-RestMethod http://${host}/ -Headers @{ Authorization = "Bearer ${value}" }`;
  const delegated = (name: Way, secretFields: object): object[] => [
    { kind: 'Secret', name, value: token, ...secretFields },
    { kind: 'Policy', name, secrets: [name], sandbox: { hosts: [host] }, inlineScripts: false },
    { kind: 'Script', name, runAs: name, body: bodyWith(`$(Get-Secret ${name} -AsPlainText)`) },
  ];
  return [
    { kind: 'Policy', name: 'open', sandbox: { network: true }, inlineScripts: false },
    { kind: 'Script', name: 'open', runAs: 'open', body: bodyWith(token) },
    ...delegated('named', {}),
    ...delegated('only-to', { onlyTo: [host] }),
  ];
}

class Timing {
  /** One for each round. */
  readonly medians: number[] = [];
  readonly meter: ReturnType<typeof processorMeter>;

  constructor(
    private readonly gateway: Gateway,
    readonly way: Way,
  ) {
    this.meter = processorMeter(gateway);
  }

  readonly call = async (): Promise<void> => {
    const { url, token } = this.gateway;
    const answer = await post(`${url}/v1/scripts/${this.way}`, '', token);
    checkAnswer(JSON.stringify(JSON.parse(answer).output[0] ?? { answer }));
  };

  round(): Promise<void> {
    return this.meter.during(async () => {
      const { times } = await callFor(this.call, roundSeconds, 1);
      this.medians.push(quantile(times, 0.5));
      return times.length;
    });
  }
}

function spread(values: number[], unit: string): string {
  const [least, median, most] = [0, 0.5, 1].map((share) => quantile(values, share).toFixed(2));
  return `${median} ${unit} (${least} to ${most})`;
}

async function compareWays(gateway: Gateway): Promise<void> {
  const open = new Timing(gateway, 'open');
  const all = [open, new Timing(gateway, 'named'), new Timing(gateway, 'only-to')];
  for (const { call } of all) await callFor(call, scaled(warmUpSeconds), 1);
  for (let round = 0; round < scaled(rounds); round++) for (const timing of all) await timing.round();

  for (const { way, medians, meter } of all) {
    report(titles[way], spread(medians, 'ms'));
    meter.show();
    if (way === 'open') continue;
    const ratios = medians.map((ms, round) => ms / (open.medians[round] ?? Number.NaN));
    const target = { text: 'at most 1.5', met: quantile(ratios, 0.5) <= 1.5 };
    report('  Against the literal token', spread(ratios, 'times'), way === 'named' ? target : undefined);
  }
}

/** What a script's own rights, a secret and the relay add to a call that makes one request. */
export async function measureDelegation(): Promise<void> {
  const token = randomBytes(32).toString('hex');
  const api = createServer(({ headers }, response) => {
    const known = headers.authorization === `Bearer ${token}`;
    response.writeHead(known ? 200 : 401, { 'content-type': 'application/json' });
    response.end(JSON.stringify(known ? { Year: new Date().getFullYear() } : {}));
  }).unref();
  await once(api.listen(0, '127.0.0.1'), 'listening');
  const gateway = await startGateway('on', {
    items: itemsFor(`127.0.0.1:${(api.address() as AddressInfo).port}`, token),
    policy: { approvedScripts: Object.keys(titles) },
  });
  try {
    await compareWays(gateway);
  } finally {
    await gateway.stop();
    api.close();
  }
}
