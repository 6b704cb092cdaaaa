// An entry of sandbox.hosts: `name:port`, `address:port` or `*.name:port`.
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';

export interface HostEntry {
  kind: 'name' | 'address' | 'wildcard';
  /** An IPv6 address has no brackets, and a wildcard keeps its `*.`. */
  host: string;
  port: number;
}

const usualPorts: Record<string, string> = { http: '80', https: '443', ldap: '389', ldaps: '636' };

/** One spelling for each address: IPv6 in its short form, and an IPv4 address that is mapped into it as itself. */
export function plainAddress(address: string): string {
  if (isIP(address) !== 6) return address;
  const short = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [, high, low] = /^::ffff:(\w+):(\w+)$/.exec(short) ?? [];
  if (!high || !low) return short;
  return Buffer.from(high.padStart(4, '0') + low.padStart(4, '0'), 'hex').join('.');
}

/** In lower case. One that ends in a number is left out, since resolvers read 127.1 and 0x7f000001 as addresses. */
export function isHostName(text: string): boolean {
  const isLabel = (label: string): boolean => /^(?!-)[a-z\d_-]{1,63}(?<!-)$/.test(label);
  return text.length <= 253 && text.split('.').every(isLabel) && !/(^|\.)(\d+|0x[\da-f]*)$/.test(text);
}

export function hostEntryText({ host, port }: Pick<HostEntry, 'host' | 'port'>): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function readAddress(written: string, port: number): HostEntry | string {
  if (written.includes('%')) return 'An address takes no zone.';
  const host = plainAddress(written);
  const isOneMachine =
    isIP(host) === 4 ? !/^(0|22[4-9]|2[3-5]\d)\./.test(host) : !/^(::$|ff\w\w:)/.test(host);
  if (!isOneMachine) return 'It is not the address of one machine.';
  if (/^fe[89ab]\w:/.test(host))
    return 'A link-local IPv6 address cannot be reached. Use another of that machine.';
  return { kind: 'address', host, port };
}

function readName(written: string, port: number): HostEntry | string {
  const star = written.startsWith('*.') ? '*.' : '';
  const name = written.slice(star.length);
  if (name.includes('*'))
    return 'A wildcard stands only for the start of a name, as in *.corp.example:443. For every host, use network: true.';
  if (isHostName(name)) return { kind: star ? 'wildcard' : 'name', host: written, port };
  const plain = /[%\\?#]/.test(name) ? '' : domainToASCII(name).replace(/\.$/, '');
  if (!isHostName(plain)) return 'It is neither a host name nor an IP address.';
  const how = /[^ -~]/.test(name)
    ? 'in its ASCII form'
    : name.endsWith('.')
      ? 'without the last dot'
      : 'in lower case';
  return `Write the name ${how}: ${star}${plain}:${port}.`;
}

function describeUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const port = url?.port || usualPorts[url?.protocol.slice(0, -1) ?? ''] || 'PORT';
  return `It is a URL. Write only its host and port${url?.hostname ? `: ${url.hostname}:${port}` : ''}.`;
}

/** The entry, or a sentence that says what is wrong with it. */
export function readHostEntry(text: string): HostEntry | string {
  if (text.includes('://')) return describeUrl(text);
  if (/[\s,;]/.test(text)) return 'An entry is one host:port, with no space or comma.';
  if (/[/@]/.test(text)) return 'An entry is one host:port, with no path, user or range of addresses.';
  if (isIP(text) === 6 || isIP(text.replace(/:\d+$/, '')) === 6)
    return 'Put an IPv6 address in brackets before its port, as in [2001:db8::5]:443.';
  const [, ipv6, other = '', digits] = /^(?:\[(.*)\]|([^:]*))(?::(.*))?$/.exec(text) ?? [];
  if (!digits) return 'It needs a port, as in api.corp.example:443.';
  const port = Number(digits);
  if (!/^[1-9]\d*$/.test(digits) || port > 65535)
    return 'The port must be one number from 1 to 65535. Give each port an entry of its own.';
  if (ipv6 !== undefined)
    return isIP(ipv6) === 6 ? readAddress(ipv6, port) : 'Only an IPv6 address goes in brackets.';
  return isIP(other) ? readAddress(other, port) : readName(other, port);
}

/** Whether an entry covers a name or a plain address. `*.name` covers names at any depth below it, but not `name`. */
export function coversHost(entry: HostEntry, host: string, port: number): boolean {
  if (entry.port !== port) return false;
  return entry.kind === 'wildcard'
    ? isHostName(host) && host.endsWith(entry.host.slice(1))
    : entry.host === host;
}

/** Whether one of the entries, as a grant has them, covers a name or a plain address. */
export function listsHost(entries: readonly string[], host: string, port: number): boolean {
  return entries
    .map(readHostEntry)
    .some((entry) => typeof entry !== 'string' && coversHost(entry, host, port));
}
