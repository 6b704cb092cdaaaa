import { execFile } from 'node:child_process';
import { Agent, request } from 'node:http';
import { promisify } from 'node:util';
import type { Gateway } from './gateway.ts';

export const script = 'Get-Date | Select-Object Year | ConvertTo-Json';

const agent = new Agent({ keepAlive: true });

function checkAnswer(text: string): void {
  if (JSON.parse(text).Year !== new Date().getFullYear()) throw new Error(`Wrong answer: ${text}`);
}

/** One call through all five services, with its answer checked. */
export async function callGateway({ url, token }: Gateway, text: string = script): Promise<void> {
  const answer = await new Promise<string>((resolve, reject) => {
    const options = { agent, method: 'POST', headers: { authorization: `Bearer ${token}` } };
    const call = request(`${url}/-/script/script/?outputFormat=raw`, options, (response) => {
      let body = '';
      response.on('data', (chunk: Buffer) => {
        body += chunk;
      });
      response.on('end', () =>
        response.statusCode === 200 ? resolve(body) : reject(new Error(`${response.statusCode}: ${body}`)),
      );
    });
    call.on('error', reject).end(text);
  });
  checkAnswer(answer);
}

export async function callNewPwsh(path: string): Promise<void> {
  const env = { ...process.env, PATH: path, POWERSHELL_TELEMETRY_OPTOUT: '1' };
  checkAnswer(
    (await promisify(execFile)('pwsh', ['-NoProfile', '-NonInteractive', '-Command', script], { env }))
      .stdout,
  );
}

/** The milliseconds that each of `count` calls took, made by so many clients at once. */
export async function timeCalls(call: () => Promise<void>, count: number, clients = 1): Promise<number[]> {
  const times: number[] = [];
  let begun = 0;
  const client = async (): Promise<void> => {
    while (begun++ < count) {
      const started = performance.now();
      await call();
      times.push(performance.now() - started);
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  return times;
}

export async function callsPerSecond(
  gateway: Gateway,
  count: number,
  clients: number,
  text?: string,
): Promise<number> {
  const started = performance.now();
  await timeCalls(() => callGateway(gateway, text), count, clients);
  return (count * 1000) / (performance.now() - started);
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)] ?? Number.NaN;
}
