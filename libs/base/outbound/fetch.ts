import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { agentFor } from './agent.ts';
import { usesProxy } from './proxy-variables.ts';

/** As long as fetch waits for a silent server. */
const silenceMs = 300_000;

/** Like fetch, but it honours the proxy variables, can trust other authorities, and follows no redirect. */
export async function fetchOutbound(
  address: string,
  init: RequestInit,
  { ca }: { ca?: string } = {},
): Promise<Response> {
  const url = new URL(address);
  const isSecure = url.protocol === 'https:';
  if (!usesProxy(url) && !(ca && isSecure)) return fetch(url, { ...init, redirect: 'manual' });

  // Node's fetch takes no agent.
  const asked = new Request(url, init);
  const body = asked.body ? Buffer.from(await asked.arrayBuffer()) : undefined;
  const signal = init.signal ?? undefined;
  const request = (isSecure ? https : http).request(url, {
    method: asked.method,
    headers: { 'user-agent': 'pwshgate', ...Object.fromEntries(asked.headers) },
    agent: await agentFor(url, { ca }),
    timeout: silenceMs,
    signal,
  });
  request.on('timeout', () => request.destroy(new Error('no answer in time'))).on('error', () => undefined);
  const [response] = (await once(request.end(body), 'response', { signal })) as [IncomingMessage];
  const status = response.statusCode ?? 502;
  const hasBody = ![204, 205, 304].includes(status);
  if (!hasBody) response.resume();
  return new Response(hasBody ? (Readable.toWeb(response) as ReadableStream) : null, {
    status,
    headers: Object.entries(response.headers).map(([name, value]): [string, string] => [name, String(value)]),
  });
}
