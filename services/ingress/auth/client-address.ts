import { BlockList, isIP, SocketAddress } from 'node:net';

export type AddressFinder = (peer: string | undefined, forwardedFor: string | undefined) => string;

/** Walks X-Forwarded-For from the right while the hop is a trusted proxy. The result is always an IP address. */
export function addressFinder(trustedProxies: string[]): AddressFinder {
  const trusted = new BlockList();
  for (const entry of trustedProxies) trust(trusted, entry);

  return (peer, forwardedFor) => {
    // A socket that has already closed has no address.
    let address = canonical(peer ?? '') ?? '0.0.0.0';
    if (!forwardedFor || !peer || trustedProxies.length === 0) return address;
    for (const hop of forwardedFor.split(',').reverse()) {
      const next = trusted.check(address, familyOf(address)) && canonical(withoutPort(hop.trim()));
      if (!next) break;
      address = next;
    }
    return address;
  };
}

function trust(list: BlockList, entry: string): void {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  const bits = isIP(address) === 4 ? 32 : 128;
  if (!isIP(address) || Number(prefix ?? bits) > bits) {
    throw new Error(`trustedProxies: "${entry}" is neither an IP address nor a CIDR range.`);
  }
  list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

function withoutPort(hop: string): string {
  const match = /^\[([^\]]+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(hop);
  return match?.[1] ?? match?.[2] ?? hop;
}

/** One spelling for each address, so that failed logins cannot be spread over several. */
function canonical(text: string): string | undefined {
  const version = isIP(text);
  if (version !== 6) return version === 4 ? text : undefined;
  const { address } = new SocketAddress({ address: text.replace(/%.*/, ''), family: 'ipv6' });
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** The addresses that count as one sender: an IPv4 address, or the /64 of an IPv6 address. */
export function networkOf(address: string): string {
  if (familyOf(address) === 'ipv4') return address;
  const [before = [], after = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...before, ...Array(Math.max(0, 8 - before.length - after.length)).fill('0'), ...after];
  return `${canonical(`${groups.slice(0, 4).join(':')}::`)}/64`;
}
