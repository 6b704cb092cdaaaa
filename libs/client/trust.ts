import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { Option } from 'commander';
import { explainTlsFailure } from '../tls/failures.ts';
import { readCertificates } from '../tls/files.ts';
import { type ExitError, usageError } from './exit-codes.ts';

/** As long as fetch waits for a silent server. */
const silenceMs = 300_000;

/** A command talks to one gateway, so its trust holds for the whole process. */
let caFile: string | undefined;

export function caFileOption(): Option {
  return new Option('--ca-file <file>', "the authorities to trust for the gateway, in place of Node's own")
    .env('PWSHGATE_CA_FILE')
    .argParser((file) => {
      caFile = file || undefined;
      return file;
    });
}

/** Options for a request through node:https. */
export function trust(): { ca?: string } {
  try {
    return caFile ? { ca: readCertificates(caFile, '--ca-file') } : {};
  } catch (error) {
    throw usageError((error as Error).message);
  }
}

/** Undefined unless the handshake failed. Then nothing was sent, and trying again would not help. */
export function handshakeError(error: unknown, { origin }: URL): ExitError | undefined {
  const cause = explainTlsFailure((error as Error).cause ?? error, {
    authority: 'Name the authority that issued it in --ca-file or PWSHGATE_CA_FILE.',
    name: 'Use a name that it has in --url.',
    clientCertificate: 'The command line cannot send one.',
  });
  return cause ? usageError(`No TLS connection to ${origin}. ${cause} Nothing was sent.`) : undefined;
}

interface Request {
  method: string;
  headers: Record<string, string>;
  body?: string;
}

/** Follows no redirect. Throws an ExitError for a fault of TLS, and else as fetch does. */
export async function fetchFromGateway(address: string, request: Request): Promise<Response> {
  const url = new URL(address);
  const { ca } = trust();
  const answer =
    ca && url.protocol === 'https:'
      ? fetchTrusting(ca, url, request)
      : fetch(url, { ...request, redirect: 'manual' });
  return answer.catch((error) => {
    throw handshakeError(error, url) ?? error;
  });
}

/** Node's fetch cannot be told whom to trust. */
async function fetchTrusting(ca: string, url: URL, { method, headers, body }: Request): Promise<Response> {
  const https = await import('node:https');
  const request = https.request(url, { method, headers, ca, agent: false, timeout: silenceMs });
  request.on('timeout', () => request.destroy(new Error('no answer in time'))).on('error', () => undefined);
  const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
  const status = response.statusCode ?? 502;
  const hasBody = ![204, 205, 304].includes(status);
  if (!hasBody) response.resume();
  return new Response(hasBody ? (Readable.toWeb(response) as ReadableStream) : null, {
    status,
    headers: Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]),
  });
}
