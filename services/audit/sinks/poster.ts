import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { SinkSettings } from '../../../contracts/index.ts';
import { agentFor } from '../../../libs/base/outbound/index.ts';
import { SendFailure, tlsOptions } from './transport.ts';

const maxAnswerLength = 4096;
const maxRetryAfterMs = 15 * 60_000;

/** In OCSF, a batch of this size stays under the megabyte that many receivers allow. */
export const maxPostBytes = 160 * 1024;

export interface Answer {
  status: number;
  /** Its beginning. */
  text: string;
  retryAfterMs: number | undefined;
}

/** Seconds, or a date. */
export function retryAfterMs(header: string | undefined): number | undefined {
  const wait = /^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - Date.now();
  return wait > 0 ? Math.min(wait, maxRetryAfterMs) : undefined;
}

const hints: Record<number, string> = {
  401: ' Check the token.',
  403: ' Check the token.',
  404: " Check the URL's path.",
  407: ' Check the user and password in HTTP_PROXY.',
};

export function failureOf({ status, retryAfterMs }: Answer): SendFailure {
  const hint = status >= 300 && status < 400 ? ' Redirects are not followed.' : (hints[status] ?? '');
  const refused = status === 413 ? 'size' : status === 400 || status === 422 ? 'content' : undefined;
  return new SendFailure(`The receiver answered ${status}.${hint}`, { refused, retryAfterMs });
}

/** Posts to one URL, over a connection that it keeps. */
export class Poster {
  private agent: http.Agent | undefined;

  constructor(
    private readonly url: URL,
    private readonly headers: Record<string, string>,
    private readonly settings: SinkSettings,
  ) {}

  async post(body: string, signal: AbortSignal): Promise<Answer> {
    try {
      const response = await this.request(body, signal);
      let text = '';
      for await (const chunk of response) {
        text += chunk;
        if (text.length > maxAnswerLength) break;
      }
      const { statusCode: status = 0, headers } = response;
      return { status, text, retryAfterMs: retryAfterMs(headers['retry-after']) };
    } catch (error) {
      this.close();
      // A receiver may hang up on a body that is too large before its 413 can be read.
      if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
      throw new SendFailure('The receiver hung up during the request.', { refused: 'content' });
    }
  }

  close(): void {
    this.agent?.destroy();
    this.agent = undefined;
  }

  private async request(body: string, signal: AbortSignal): Promise<IncomingMessage> {
    const client = this.url.protocol === 'https:' ? https : http;
    this.agent ??= await agentFor(this.url, { keepAlive: true, timeout: 4000, ...tlsOptions(this.settings) });
    const options = { method: 'POST', headers: { 'user-agent': 'pwshgate', ...this.headers }, signal };
    return new Promise((resolve, reject) => {
      // A request that still waits for a proxy's tunnel does not end by its signal.
      signal.addEventListener('abort', () => reject(signal.reason));
      client
        .request(this.url, { ...options, agent: this.agent }, resolve)
        .on('error', reject)
        .end(body);
    });
  }
}
