import type { IncomingMessage } from 'node:http';
import { hostAndPort, plainAddress } from '../../../libs/base/addresses/index.ts';
import { type Header, passedHeaders } from './headers.ts';
import { Refusal } from './refusal.ts';

const refusedMethod = /\b(trace|track|connect)\b/i;
const methodOverride = /^x[-_](http[-_])?method([-_]override)?$/i;

export interface CheckedRequest {
  /** The one of the allowed names that it is for. */
  host: string;
  method: string;
  path: string;
  headers: Header[];
}

/** A script could read an echo a byte at a time. A server is always free to answer with the whole. */
const asksForBytes = ([name, value]: Header): boolean => /(^|-)range$/i.test(name) && /bytes/i.test(value);

/** The request as the relay will write it, still with its placeholders. Throws a Refusal. */
export function checkRequest(
  request: IncomingMessage,
  names: string[],
  port: number,
  isTls: boolean,
): CheckedRequest {
  const { method = '', url = '' } = request;
  const { host: hosts = [] } = request.headersDistinct;
  const { upgrade, 'content-length': length, 'transfer-encoding': framing } = request.headers;
  const passed = passedHeaders(request, /^(host|accept-encoding|accept-charset)$/i);
  const methods = [method, ...passed.flatMap(([name, value]) => (methodOverride.test(name) ? value : []))];
  if (methods.some((each) => refusedMethod.test(each))) throw new Refusal('method');
  if (upgrade !== undefined) throw new Refusal('upgrade');

  const nameIn = (authority: string): string | undefined => {
    const named = hostAndPort(authority.toLowerCase(), isTls ? 443 : 80);
    return names.find((name) => named?.port === port && plainAddress(named.host) === name);
  };
  const [written = ''] = hosts;
  const host = nameIn(written);
  if (hosts.length !== 1 || !host) throw new Refusal('hostMismatch');
  const [, scheme, authority = '', rest = ''] = /^([a-z]+):\/\/([^/?]*)(.*)$/is.exec(url) ?? [];
  if (scheme && (scheme.toLowerCase() !== (isTls ? 'https' : 'http') || nameIn(authority) !== host))
    throw new Refusal('hostMismatch');
  const path = scheme ? rest.replace(/^\/?/, '/') : url;
  const isPath = /^\/[!-~\x80-\xff]*$/.test(path) || (path === '*' && method === 'OPTIONS');
  const isFramed = framing === undefined || (/^chunked$/i.test(framing) && length === undefined);
  if (!isPath || !isFramed || request.httpVersionMajor !== 1) throw new Refusal('badRequest');

  const headers: Header[] = [
    ['Host', written],
    ...passed.filter((header) => !asksForBytes(header)),
    ['Accept-Encoding', 'identity'],
  ];
  if (framing) headers.push(['Transfer-Encoding', 'chunked']);
  else if (length) headers.push(['Content-Length', `${BigInt(length)}`]);
  else if (/^(POST|PUT|PATCH)$/.test(method)) headers.push(['Content-Length', '0']);
  // A server that leaves a body unread takes it for the start of the next request, whose secret it could then
  // store or echo. So nothing follows a body on the server's connection.
  if (framing || Number(length) > 0) headers.push(['Connection', 'close']);
  return { host, method, path, headers };
}
