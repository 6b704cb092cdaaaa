import { BlockList, isIP } from 'node:net';
import { isLoopback } from '../addresses/index.ts';
import { hostOf } from '../tls/index.ts';

export interface OutboundProxy {
  /** Without its user and password, so that no message can show them. */
  url: URL;
  /** The value of Proxy-Authorization. */
  authorization?: string;
}

/** Nothing was sent to the server behind the proxy. The message holds no password. */
export class ProxyFailure extends Error {}

/** The name under which a variable is set. Lower case wins, as in curl. */
function spellingOf(name: string, env: NodeJS.ProcessEnv): string | undefined {
  return [name, name.toUpperCase()].find((spelling) => env[spelling]?.trim());
}

function variableFor(protocol: string, env: NodeJS.ProcessEnv): string | undefined {
  return spellingOf(protocol === 'https:' ? 'https_proxy' : 'http_proxy', env);
}

/** The proxy for a protocol such as `https:`, whatever NO_PROXY says. Throws if its variable is unusable. */
export function proxyIn(env: NodeJS.ProcessEnv, protocol: string): OutboundProxy | undefined {
  const variable = variableFor(protocol, env);
  if (!variable) return undefined;
  const text = env[variable]?.trim() ?? '';
  try {
    const url = new URL(text.includes('://') ? text : `http://${text}`);
    // After an unescaped / ? or # in a password, its beginning would pass for the port.
    if (!/^https?:$/.test(url.protocol) || url.pathname !== '/' || url.search || url.hash) throw new Error();
    const login = (url.username || url.password) && decodeURIComponent(`${url.username}:${url.password}`);
    return {
      url: new URL(url.origin),
      ...(login && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
    };
  } catch {
    throw new ProxyFailure(
      `${variable} must be a URL such as http://proxy.example:3128, with any user and password percent-encoded.`,
    );
  }
}

function isInRange(host: string, range: string): boolean {
  const [address = '', prefix] = range.split('/');
  const family = isIP(address) === 6 ? 'ipv6' : 'ipv4';
  const bits = family === 'ipv6' ? 128 : 32;
  if (isIP(host) !== isIP(address) || !/^\d+$/.test(prefix ?? '0') || Number(prefix) > bits) return false;
  const list = new BlockList();
  list.addSubnet(address, Number(prefix ?? bits), family);
  return list.check(host, family);
}

function isExemptedBy(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, written = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const pattern = written.replace(/^\*?\.|\.$|[[\]]/g, '');
  const host = hostOf(url).replace(/\.$/, '');
  if (isIP(host)) return isInRange(host, pattern);
  return host === pattern || host.endsWith(`.${pattern}`);
}

/** Loopback is never reached through a proxy, which would take it for its own machine. */
export function usesProxy(url: URL, env: NodeJS.ProcessEnv = process.env): boolean {
  if (!variableFor(url.protocol, env) || isLoopback(url.hostname)) return false;
  const exempt = env[spellingOf('no_proxy', env) ?? ''] ?? '';
  return !exempt
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => entry && isExemptedBy(entry, url));
}
