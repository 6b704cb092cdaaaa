import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ExitError, exitCodeFor, exitCodes } from './exit-codes.ts';
import { fetchFromGateway } from './trust.ts';

const outageMs = 60_000;
const retryMs = 1000;

export interface JobStatus {
  id: string;
  state: string;
  scriptName?: string;
  dryRun?: boolean;
  createdAt: string;
  durationMs?: number;
  problem?: { code: string; status: number; detail: string };
}

export interface RunEvent {
  name: string;
  /** JSON. */
  data: string;
}

/** The routes under /v1/runs, for jobs that exist. Anything but success is an ExitError. */
export class JobsApi {
  constructor(
    private readonly gateway: URL,
    private readonly authorize: () => Promise<string>,
  ) {}

  async list(state?: string): Promise<JobStatus[]> {
    const all: JobStatus[] = [];
    const query = new URLSearchParams({ limit: '1000', ...(state && { state }) });
    for (;;) {
      const response = await this.request('GET', `?${query}`);
      const { items, nextCursor } = (await response.json()) as { items: JobStatus[]; nextCursor?: string };
      all.push(...items);
      if (!nextCursor) return all;
      query.set('cursor', nextCursor);
    }
  }

  /** As text, so that no number is rounded. */
  async show(id: string): Promise<string> {
    return (await this.request('GET', `/${encodeURIComponent(id)}`)).text();
  }

  async cancel(id: string): Promise<JobStatus> {
    return (await (await this.request('POST', `/${encodeURIComponent(id)}/cancel`)).json()) as JobStatus;
  }

  /** Each event once, up to `end`. A broken connection is made again, and goes on where it was. */
  async *events(id: string): AsyncGenerator<RunEvent> {
    let last = '0';
    for (let giveUpAt = 0; ; await sleep(retryMs)) {
      let response: Response;
      try {
        response = await this.request('GET', `/${encodeURIComponent(id)}/events`, { 'Last-Event-ID': last });
      } catch (error) {
        const { exitCode, message } = error as ExitError;
        if (exitCode !== exitCodes.notRun && exitCode !== exitCodes.lost) throw error;
        giveUpAt ||= Date.now() + outageMs;
        if (Date.now() < giveUpAt) continue;
        throw new ExitError(`${message} The job may still run: pwshgate jobs follow ${id}`, exitCodes.lost);
      }
      giveUpAt = 0;
      for await (const fields of blocksOf(response)) {
        if (!fields.id || !fields.event || !fields.data) continue;
        last = fields.id;
        yield { name: fields.event, data: fields.data };
        if (fields.event === 'end') return;
      }
    }
  }

  private async request(
    method: string,
    rest: string,
    headers: Record<string, string> = {},
  ): Promise<Response> {
    const { origin, pathname } = this.gateway;
    const response = await fetchFromGateway(`${origin}${pathname.replace(/\/+$/, '')}/v1/runs${rest}`, {
      method,
      headers: { Authorization: await this.authorize(), ...headers },
    }).catch((error) => {
      if (error instanceof ExitError) throw error;
      const { message, code } = error.cause ?? error;
      throw new ExitError(`Cannot reach ${origin} (${message || code}).`, exitCodes.notRun);
    });
    if (response.ok && /json|event-stream/.test(response.headers.get('content-type') ?? '')) return response;
    const { code, detail } = (await response.json().catch(() => ({}))) as { code?: string; detail?: string };
    const message = code
      ? `${code}: ${detail}`
      : `${origin} answered ${response.status}, and not as a gateway does.`;
    throw new ExitError(message, response.ok ? exitCodes.usage : exitCodeFor(response.status));
  }
}

/** The fields of each whole event. It ends quietly when the connection breaks. */
async function* blocksOf({ body }: Response): AsyncGenerator<Record<string, string>> {
  if (!body) return;
  let fields: Record<string, string> = {};
  try {
    for await (const line of createInterface({
      input: Readable.fromWeb(body),
      crlfDelay: Number.POSITIVE_INFINITY,
    })) {
      const [, name, value = ''] = /^(id|event|data): (.*)$/s.exec(line) ?? [];
      if (name) fields[name] = value;
      if (line !== '') continue;
      yield fields;
      fields = {};
    }
  } catch {
    // The caller comes back with the last id that it has.
  }
}
