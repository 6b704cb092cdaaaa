import { execFile } from 'node:child_process';
import { Agent, request } from 'node:http';
import { promisify } from 'node:util';

export const script = 'Get-Date | Select-Object Year | ConvertTo-Json';

const agent = new Agent({ keepAlive: true });

export interface Target {
  url: string;
  token: string;
}

export function checkAnswer(text: string): void {
  if (JSON.parse(text).Year !== new Date().getFullYear()) throw new Error(`Wrong answer: ${text}`);
}

/** Rejects unless the status is 200. */
export function post(url: string, text: string, token?: string): Promise<string> {
  return new Promise<string>((resolve, reject) => {
    const options = { agent, method: 'POST', headers: token ? { authorization: `Bearer ${token}` } : {} };
    const call = request(url, options, (response) => {
      let body = '';
      response.setEncoding('utf8').on('data', (chunk: string) => {
        body += chunk;
      });
      response.on('end', () =>
        response.statusCode === 200 ? resolve(body) : reject(new Error(`${response.statusCode}: ${body}`)),
      );
    });
    call.on('error', reject).end(text);
  });
}

/** One call through all five services, with its answer checked. */
export async function callGateway({ url, token }: Target, text: string = script): Promise<void> {
  checkAnswer(await post(`${url}/-/script/script/?outputFormat=raw`, text, token));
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

/** As timeCalls, but until the time is up, and with the calls a second. */
export async function callFor(
  call: () => Promise<void>,
  seconds: number,
  clients: number,
): Promise<{ times: number[]; rate: number }> {
  const times: number[] = [];
  const begun = performance.now();
  const client = async (): Promise<void> => {
    for (let started = performance.now(); started < begun + seconds * 1000; started = performance.now()) {
      await call();
      times.push(performance.now() - started);
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  return { times, rate: (times.length * 1000) / (performance.now() - begun) };
}

export async function callsPerSecond(
  gateway: Target,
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
