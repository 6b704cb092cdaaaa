import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { signToken } from '../../libs/access/tokens/index.ts';
import { secretFor } from '../support/items.ts';
import { type Deployment, publicUrl } from './deployment.ts';

/** Far more than the queue's wait, a run and the longest pause together. */
const hangsAfterMs = 75_000;

export interface Call {
  number: number;
  kind: 'plain' | 'large' | 'job';
  /** What was being done to the deployment when it began. */
  during: string;
  scriptHash: string;
  url: string;
  began: number;
  ended?: number;
  status?: number | 'cut off' | 'hung';
  retryAfter?: string | null;
  // biome-ignore lint/suspicious/noExplicitAny: a result, a job or a problem
  body?: any;
}

/** Sends calls at a steady rate to the ingress replicas that are ready, as a load balancer would. It retries nothing. */
export class Load {
  readonly calls: Call[] = [];
  during = 'nothing';
  readonly #underWay = new Set<Promise<void>>();
  readonly #ready = new Set<string>();
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #marks: string;
  readonly #random: () => number;
  readonly #authorization: string;

  private constructor(marks: string, random: () => number, token: string) {
    this.#marks = marks;
    this.#random = random;
    this.#authorization = `Bearer ${token}`;
  }

  /** Each script leaves its number as a line in a file of its own in `marks`. */
  static async start({ urls }: Deployment, marks: string, random: () => number, perSecond: number) {
    const key = { secret: secretFor('load'), keyId: 'load' };
    const load = new Load(
      marks,
      random,
      await signToken({ ...key, audience: publicUrl, lifetimeSeconds: 86_400 }),
    );
    for (const url of urls) load.#timers.push(setInterval(() => load.#probe(url), 250));
    load.#timers.push(setInterval(() => load.#begin(4 * perSecond), 1000 / perSecond));
    return load;
  }

  isReady(url: string): boolean {
    return this.#ready.has(url);
  }

  /** Resolves once so many calls in a row, all begun from now on, have succeeded. */
  async succeeds(count: number): Promise<void> {
    const from = this.calls.length;
    for (const giveUpAt = Date.now() + 120_000; Date.now() < giveUpAt; await sleep(50)) {
      const outcomes = this.calls
        .slice(from)
        .map(({ status }) => (status === 200 || status === 202 ? '+' : '-'));
      if (outcomes.join('').includes('+'.repeat(count))) return;
    }
    throw new Error(`No recovery after ${this.during}: ${JSON.stringify(this.calls.slice(-5))}`);
  }

  async settle(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async stop(): Promise<void> {
    for (const timer of this.#timers) clearInterval(timer);
    await this.settle();
  }

  async job({ url, body }: Call) {
    const headers = { authorization: this.#authorization };
    return (await fetch(`${url}/v1/runs/${body.id}`, { headers })).json();
  }

  async #probe(url: string): Promise<void> {
    const answer = await fetch(`${url}/readyz`, { signal: AbortSignal.timeout(2000) }).catch(() => undefined);
    const { missing = [] } = (await answer?.json().catch(() => undefined)) ?? { missing: ['ingress'] };
    // A replica whose services are missing still gets calls: its answers are what the test is about.
    if (missing.includes('ingress')) this.#ready.delete(url);
    else this.#ready.add(url);
  }

  /** On a busy machine the rate gives way, so that what fails is not merely late. */
  #begin(maxUnderWay: number): void {
    if (this.#ready.size === 0 || this.#underWay.size >= maxUnderWay) return;
    const number = this.calls.length;
    const [dice, sleepMs] = [this.#random(), Math.floor(this.#random() ** 4 * 250)];
    const kind = dice < 0.08 ? 'large' : dice < 0.16 ? 'job' : 'plain';
    const script = `Add-Content '${join(this.#marks, `${number}`)}' ran; Start-Sleep -Milliseconds ${sleepMs}; ${number}`;
    const call: Call = {
      number,
      kind,
      during: this.during,
      scriptHash: createHash('sha256').update(script).digest('hex'),
      url: [...this.#ready][number % this.#ready.size],
      began: Date.now(),
    };
    this.calls.push(call);
    const sending = this.#send(call, script).finally(() => this.#underWay.delete(sending));
    this.#underWay.add(sending);
  }

  async #send(call: Call, script: string): Promise<void> {
    const signal = AbortSignal.timeout(hangsAfterMs);
    try {
      const response = await fetch(`${call.url}/v1/runs`, {
        method: 'POST',
        signal,
        headers: {
          authorization: this.#authorization,
          'content-type': 'application/json',
          ...(call.kind === 'job' && { prefer: 'respond-async' }),
        },
        // So much goes through the object store.
        body: JSON.stringify({
          script,
          arguments: call.kind === 'large' ? { text: 'x'.repeat(100_000) } : {},
        }),
      });
      call.body = await response.json();
      call.status = response.status;
      call.retryAfter = response.headers.get('retry-after');
    } catch {
      call.status = signal.aborted ? 'hung' : 'cut off';
    }
    call.ended = Date.now();
  }
}
