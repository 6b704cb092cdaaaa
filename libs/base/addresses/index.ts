// Reads host names and ports, and tells which addresses are local or safe to fetch from.
import { isIP } from 'node:net';

export {
  coversHost,
  type HostEntry,
  hostEntryText,
  isHostName,
  listsHost,
  plainAddress,
  readHostEntry,
} from './host-entry.ts';

/** True for HTTPS, or HTTP on loopback, without credentials in the URL. */
export function isSafeToFetch(address: string): boolean {
  const url = URL.canParse(address) && new URL(address);
  if (!url || url.username || url.password) return false;
  return url.protocol === 'https:' || (url.protocol === 'http:' && isLoopback(url.hostname));
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '[::1]' || (isIP(host) === 4 && host.startsWith('127.'));
}

export interface HostAndPort {
  host: string;
  port: number;
}

/** Reads `host`, `host:port` or `[::1]:port`. */
export function hostAndPort(text: string, defaultPort: number): HostAndPort | undefined {
  const [, name, ipv6, digits] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  const port = Number(digits ?? defaultPort);
  return host && port > 0 && port < 65536 ? { host, port } : undefined;
}

/** The servers in a list of URLs, or of hosts with or without a port. */
export function serversIn(written: string[], defaultPort: number): HostAndPort[] {
  return written.flatMap(
    (text) => hostAndPort(text.replace(/^(\w+:\/\/)?(.*@)?|[/?].*$/g, ''), defaultPort) ?? [],
  );
}
