import http, { type ClientRequest } from 'node:http';
import https, { type AgentOptions } from 'node:https';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { proxyIn, usesProxy } from './proxy-variables.ts';

/** An agent for requests to this URL's origin, through the proxy if the variables name one for it. */
export async function agentFor(url: URL, options: AgentOptions = {}): Promise<http.Agent> {
  const proxy = usesProxy(url) && proxyIn(process.env, url.protocol);
  // Loaded late, since most machines have no proxy.
  if (proxy) return (await import('./proxy-agents.ts')).proxyAgent(proxy, url, options);
  return new (url.protocol === 'https:' ? https : http).Agent(options);
}

/** Calls back once a request on a new connection can leave. A proxy's agent hands over a socket that is connected. */
export function whenConnected(request: ClientRequest, connected: (socket: Socket) => void): void {
  request.once('socket', (socket) => {
    if (request.protocol === 'https:' && socket instanceof TLSSocket)
      socket.once('secureConnect', () => connected(socket));
    else if (socket.connecting) socket.once('connect', () => connected(socket));
    else connected(socket);
  });
}
