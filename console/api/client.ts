import { prefix } from './prefix.ts';
import type { Fault, Page } from './types.ts';

const noAnswer = 'The gateway does not answer. What you typed is kept: try again in a moment.';
/** Longer than the longest poll, and than a call's wait for a busy gateway. */
const patienceMs = 75_000;

export class ApiError extends Error {
  constructor(
    message: string,
    /** 0 when there was no answer from the gateway itself. */
    readonly status: number = 0,
    readonly code: string = '',
    readonly faults: Fault[] = [],
    readonly requestId?: string,
  ) {
    super(message);
  }

  /** Whether the same request may well succeed later. */
  get passes(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/** An error in a form's field that the console found itself, in the shape of the gateway's errors. */
export const fieldError = (field: string, message: string): ApiError =>
  new ApiError(message, 400, '', [{ field, message }]);

export interface RequestOptions {
  method?: string;
  query?: Record<string, string | number | undefined>;
  /** A string is JSON already. */
  body?: object | string;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** A 401 is this call's own answer, not a reason to sign in again. */
  once?: boolean;
}

/** Resolves to whether the same user is back. */
let signInAgain: () => Promise<boolean> = async () => false;

export function onLoginEnded(handler: typeof signInAgain): void {
  signInAgain = handler;
}

/** Each part stays one segment of the path, whatever it holds. */
export function path(...parts: string[]): string {
  if (parts.some((part) => part === '.' || part === '..'))
    throw new ApiError('A browser cannot ask for a name that is only one or two dots.', 400);
  return parts.map((part) => encodeURIComponent(part.toWellFormed())).join('/');
}

/** With its question mark, and without what has no value. */
export function queryText(query: NonNullable<RequestOptions['query']>): string {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value ? [[name, `${value}`]] : [])),
  );
  return search.size > 0 ? `?${search}` : '';
}

async function failureOf(response: Response): Promise<ApiError> {
  const { detail, code, faults, requestId } = (await response.json().catch(() => undefined)) ?? {};
  // A proxy answers in its own words while the gateway is down.
  if (typeof code !== 'string') return new ApiError(`${noAnswer} (HTTP ${response.status})`);
  return new ApiError(detail, response.status, code, faults, requestId);
}

/** Resolves once the headers of a success are there. After a 401 nothing has happened, so the call is sent again. */
export async function send(route: string, call: RequestOptions = {}): Promise<Response> {
  const { method = 'GET', query = {}, body, headers, signal, once } = call;
  for (;;) {
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), patienceMs);
    const response = await fetch(`${prefix}/v1/${route}${queryText(query)}`, {
      method,
      headers: { 'X-Pwshgate-Console': '1', 'Content-Type': 'application/json', ...headers },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      signal: AbortSignal.any([patience.signal, ...(signal ? [signal] : [])]),
    }).catch(() => undefined);
    clearTimeout(timer);
    if (!response) throw new ApiError(noAnswer);
    if (response.ok) return response;
    const failure = await failureOf(response);
    if (failure.status !== 401 || once || !(await signInAgain())) throw failure;
  }
}

export async function api<Answer = void>(route: string, call?: RequestOptions): Promise<Answer> {
  const response = await send(route, call);
  if (response.status === 204) return undefined as Answer;
  return response.json().catch(() => Promise.reject(new ApiError(noAnswer)));
}

export async function allPages<Entry>(route: string, signal: AbortSignal): Promise<Entry[]> {
  const entries: Entry[] = [];
  let cursor: string | undefined;
  do {
    const page: Page<Entry> = await api(route, { query: { limit: 1000, cursor }, signal });
    entries.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor);
  return entries;
}

export function asApiError(error: unknown): ApiError {
  return error instanceof ApiError ? error : new ApiError(`The console failed: ${error}`, 400);
}

/** Resolves early when `signal` fires. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, ms);
    signal.addEventListener('abort', end);
  });
}
