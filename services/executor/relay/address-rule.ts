import { BlockList, isIP } from 'node:net';
import { type HostAndPort, listsHost, plainAddress } from '../../../libs/base/addresses/index.ts';

export type AddressFault = 'loopback' | 'linkLocal' | 'notOneMachine' | 'gatewayServer';

function ranges(...written: string[]): BlockList {
  const list = new BlockList();
  for (const [address = '', bits] of written.map((range) => range.split('/'))) {
    if (isIP(address) === 6) list.addSubnet(address, Number(bits), 'ipv6');
    else {
      list.addSubnet(address, Number(bits), 'ipv4');
      // The same behind NAT64.
      list.addSubnet(`64:ff9b::${address}`, 96 + Number(bits), 'ipv6');
    }
  }
  return list;
}

const guarded: [AddressFault, BlockList][] = [
  // Linux takes 0.0.0.0 and :: for this machine.
  ['loopback', ranges('127.0.0.0/8', '0.0.0.0/8', '::/96')],
  // The last two are where AWS and Alibaba keep what other clouds have on a link-local address.
  ['linkLocal', ranges('169.254.0.0/16', 'fe80::/10', 'fd00:ec2::254/128', '100.100.100.200/32')],
  ['notOneMachine', ranges('224.0.0.0/3', 'ff00::/8')],
];

/** Where the gateway's NATS and Redis are, and the addresses of this machine. All are plain addresses. */
export interface Surroundings {
  servers: HostAndPort[];
  ownAddresses: string[];
}

function rangeFault(address: string): AddressFault | undefined {
  return guarded.find(([, list]) => list.check(address, isIP(address) === 6 ? 'ipv6' : 'ipv4'))?.[0];
}

/** Why a name that resolved to `resolved` must not be connected to. Undefined when it may. */
export function addressFault(
  resolved: string,
  port: number,
  hosts: readonly string[],
  { servers, ownAddresses }: Surroundings,
): AddressFault | undefined {
  if (!isIP(resolved)) return 'notOneMachine';
  const address = plainAddress(resolved);
  if (listsHost(hosts, address, port)) return undefined;
  const isHere = (host: string): boolean => ownAddresses.includes(host) || rangeFault(host) === 'loopback';
  // A server on this machine may listen on all of its addresses.
  const isServer = servers.some(
    (server) => server.host === address || (server.port === port && isHere(server.host) && isHere(address)),
  );
  return rangeFault(address) ?? (isServer ? 'gatewayServer' : undefined);
}
