import type { Problem } from '../../contracts/index.ts';
import type { AdminOptions } from './admin-options.ts';
import type { CredentialOptions } from './credential-options.ts';
import { gatewayUrl } from './credentials.ts';
import { ExitError, exitCodeFor, exitCodes, usageError } from './exit-codes.ts';
import { authorizer } from './login.ts';
import { fetchFromGateway } from './trust.ts';

type Credentials = AdminOptions & Partial<CredentialOptions>;

/** So that a command with many requests asks for a password once. */
const logins = new WeakMap<Credentials, ReturnType<typeof authorizer>>();

async function authorizationOf(options: Credentials): Promise<string> {
  const { PWSHGATE_TOKEN, PWSHGATE_USER, PWSHGATE_SECRET } = process.env;
  const { user, key, secretFile } = options;
  if (![user, key, secretFile, PWSHGATE_TOKEN, PWSHGATE_USER, PWSHGATE_SECRET].some(Boolean)) {
    throw usageError(
      'No credentials. Give --user with --password-file or PWSHGATE_PASSWORD, or set PWSHGATE_TOKEN.',
    );
  }
  const login = logins.get(options) ?? authorizer({ algorithm: 'HS256', ...options });
  logins.set(options, login);
  return (await login)();
}

/** Resolves to the answer's body. Anything but success is an ExitError. */
export async function askAdminApi<T>(
  options: Credentials,
  method: string,
  path: string,
  body?: object,
  etag?: string,
): Promise<T> {
  const gateway = gatewayUrl(options.url);
  const headers = {
    Authorization: await authorizationOf(options),
    'Content-Type': 'application/json',
    ...(etag && { 'If-Match': etag }),
  };
  const url = `${gateway.origin}${gateway.pathname.replace(/\/+$/, '')}${path}`;
  let response: Response;
  let text: string;
  try {
    response = await fetchFromGateway(url, { method, headers, body: body && JSON.stringify(body) });
    text = await response.text();
  } catch (error) {
    if (error instanceof ExitError) throw error;
    const { message, code, syscall } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    if (method === 'GET' || code === 'ECONNREFUSED' || syscall === 'connect' || syscall === 'getaddrinfo')
      throw new ExitError(
        `Cannot reach ${gateway.origin} (${message || code}). Nothing was changed.`,
        exitCodes.notRun,
      );
    throw new ExitError(
      `The connection broke (${message || code}). The change may have been made.`,
      exitCodes.lost,
    );
  }
  if (response.status === 204) return undefined as T;
  const answer = parseJson(text);
  if (response.ok && answer) return answer as T;
  const {
    detail = `${gateway.origin} answered ${response.status}, and not as a gateway does.`,
    faults = [],
  } = (answer ?? {}) as Partial<Problem>;
  const lines = faults.length > 0 ? faults.map(({ field, message }) => `${field}: ${message}`) : [detail];
  throw new ExitError(lines.join('\n'), response.ok ? exitCodes.usage : exitCodeFor(response.status));
}

/** The items of all pages. */
export async function listFromAdminApi<T>(options: Credentials, path: string): Promise<T[]> {
  const all: T[] = [];
  for (let query = '?limit=1000'; ; ) {
    const { items, nextCursor } = await askAdminApi<{ items: T[]; nextCursor?: string }>(
      options,
      'GET',
      path + query,
    );
    all.push(...items);
    if (!nextCursor) return all;
    query = `?limit=1000&cursor=${encodeURIComponent(nextCursor)}`;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
