import type { Agent, ClientRequest } from 'node:http';
import type { AgentOptions } from 'node:https';
import type { Socket } from 'node:net';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { expectingName, hostOf } from '../tls/index.ts';
import { type OutboundProxy, ProxyFailure } from './proxy-variables.ts';

type ConnectOptions = Parameters<HttpsProxyAgent<string>['connect']>[1];

const timeoutMs = 10_000;

/** The libraries wait for a silent proxy for ever, and give a proxy's errors as if they were the server's. */
async function reachProxy(
  agent: HttpProxyAgent<string> | HttpsProxyAgent<string>,
  connect: () => Promise<Socket>,
): Promise<Socket> {
  const givingUp = new AbortController();
  const timer = setTimeout(() => givingUp.abort(), timeoutMs);
  Object.assign(agent.connectOpts, { signal: givingUp.signal });
  try {
    return await connect();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = givingUp.signal.aborted ? `no answer in ${timeoutMs / 1000} s` : (code ?? message);
    throw new ProxyFailure(`The proxy ${agent.proxy.host} cannot be used (${cause}).`);
  } finally {
    clearTimeout(timer);
  }
}

/** Hands plain requests to the proxy. */
class ForwardingAgent extends HttpProxyAgent<string> {
  override connect(...args: Parameters<HttpProxyAgent<string>['connect']>): Promise<Socket> {
    return reachProxy(this, () => super.connect(...args));
  }
}

/** Speaks TLS with the server itself, through a CONNECT tunnel. */
class TunnelAgent extends HttpsProxyAgent<string> {
  /** For the server. The constructor's options would be used for the proxy. */
  serverTls: AgentOptions = {};

  override async connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
    let status = 0;
    request.once('proxyConnect', ({ statusCode }) => {
      status = statusCode;
    });
    const socket = await reachProxy(this, () =>
      super.connect(request, { ...options, ...this.serverTls } as ConnectOptions),
    );
    if (status === 200) return socket;
    socket.destroy();
    const hint = status === 407 ? ' Check the user and password in HTTPS_PROXY.' : '';
    throw new ProxyFailure(`The proxy ${this.proxy.host} answered ${status}.${hint}`);
  }
}

export function proxyAgent(
  proxy: OutboundProxy,
  url: URL,
  { keepAlive, timeout, ...tls }: AgentOptions,
): Agent {
  const headers = proxy.authorization ? { 'Proxy-Authorization': proxy.authorization } : {};
  const options = { keepAlive, timeout, headers };
  if (url.protocol !== 'https:') return new ForwardingAgent(proxy.url, options);
  const agent = new TunnelAgent(proxy.url, options);
  // Left to itself, the library checks the certificate of an IP address against the proxy's name.
  agent.serverTls = { ...(tls.checkServerIdentity ? {} : expectingName(hostOf(url))), ...tls };
  return agent;
}
