import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { signToken } from '../libs/access/tokens/index.ts';
import { callGateway, quantile, timeCalls } from './calls.ts';
import { type Gateway, startGateway } from './gateway.ts';
import { memoryOf } from './processes.ts';
import { report, scaled } from './report.ts';

const callers = ['a', 'b'];
const secret = randomBytes(32).toString('hex');
const items = [
  {
    kind: 'Policy',
    name: 'jobs',
    auditLevel: 'Standard',
    allowedCommands: [
      'Start-ScriptSession',
      'Stop-ScriptSession',
      'Start-Sleep',
      'Get-Date',
      'Select-Object',
    ],
  },
  ...callers.map((name) => ({
    ...{ kind: 'ApiKey', name, accessKeyId: name, impersonateUser: name },
    ...{ sharedSecret: secret + name, policy: 'jobs' },
  })),
];

interface Waited {
  isDone: boolean;
  state: string;
  cursor: string;
  streams: { message: string }[];
}

class Client {
  constructor(
    private readonly url: string,
    private readonly token: string,
  ) {}

  run(script: string): Promise<string> {
    return this.send('script/?outputFormat=raw', { method: 'POST', body: script });
  }

  start(block: string): Promise<string> {
    return this.run(`Start-ScriptSession { ${block} } | Select-Object -ExpandProperty ID`);
  }

  async wait(id: string, cursor: string): Promise<Waited> {
    return JSON.parse(await this.send(`wait/?jobId=${id}&timeoutSeconds=60&cursor=${cursor}`));
  }

  private async send(path: string, init: RequestInit = {}): Promise<string> {
    const response = await fetch(`${this.url}/-/script/${path}`, {
      ...init,
      headers: { authorization: `Bearer ${this.token}` },
    });
    if (!response.ok) throw new Error(`${response.status}: ${await response.text()}`);
    return response.text();
  }
}

const medianCall = async (gateway: Gateway, calls: number): Promise<number> =>
  quantile(await timeCalls(() => callGateway(gateway), scaled(calls)), 0.5);

/** Each record holds the time at which the script wrote it. */
async function measureRecords(client: Client, plainMs: number): Promise<void> {
  const count = scaled(200);
  const id = await client.start(
    `foreach ($n in 1..${count}) { Start-Sleep -Milliseconds 50; Write-Warning (Get-Date -Format o) }`,
  );
  const delays: number[] = [];
  for (let last: Waited | undefined; !last?.isDone; ) {
    last = await client.wait(id, last?.cursor ?? '');
    for (const { message } of last.streams) delays.push(Date.now() - Date.parse(message));
  }
  if (delays.length !== count) throw new Error(`${delays.length} of ${count} records came.`);
  const ratio = quantile(delays, 0.5) / plainMs;
  report(
    'A record, from script to listener',
    `median ${quantile(delays, 0.5)} ms, p99 ${quantile(delays, 0.99)} ms`,
  );
  report('Against a plain call', `${ratio.toFixed(2)} times`, { text: 'at most 10', met: ratio <= 10 });
}

async function measureWaiters(gateway: Gateway, clients: Client[]): Promise<void> {
  const jobs = await Promise.all(
    clients.map(async (client) => {
      const id = await client.start('Write-Warning begun; Start-Sleep 55');
      return { client, id, cursor: (await client.wait(id, '')).cursor };
    }),
  );
  const before = memoryOf(gateway.pid).processes;
  let answered = 0;
  const waits = jobs.flatMap(({ client, id, cursor }) =>
    Array.from({ length: 500 / jobs.length }, () => client.wait(id, cursor).finally(() => answered++)),
  );
  await sleep(5000);
  const plainMs = await medianCall(gateway, 300);
  const more = memoryOf(gateway.pid).processes - before;
  const held = waits.length - answered;
  for (const { client, id } of jobs) await client.run(`Stop-ScriptSession ${id}`);
  const told = (await Promise.all(waits)).filter(({ state }) => state === 'cancelled').length;
  report('500 waits on jobs', `${held} held, ${more} more processes, ${told} told of the end`, {
    text: 'no worker held',
    met: held === 500 && more <= 0 && told === 500,
  });
  report('A plain call meanwhile', `median ${plainMs.toFixed(2)} ms`);
}

export async function measureJobs(): Promise<void> {
  // Without spares, no process starts but for the work in hand.
  const gateway = await startGateway('on', { items, env: { PWSHGATE_EXECUTOR_SPARE_WORKERS: '0' } });
  try {
    const { url } = gateway;
    const clients = await Promise.all(
      callers.map(
        async (keyId) =>
          new Client(
            url,
            await signToken({ secret: secret + keyId, keyId, audience: url, lifetimeSeconds: 3600 }),
          ),
      ),
    );
    await medianCall(gateway, 500);
    const plainMs = await medianCall(gateway, 300);
    report('A plain call', `median ${plainMs.toFixed(2)} ms`);
    await measureRecords(clients[0] as Client, plainMs);
    await measureWaiters(gateway, clients);
  } finally {
    await gateway.stop();
  }
}
