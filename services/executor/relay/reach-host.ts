import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import type { HostAndPort } from '../../../libs/base/addresses/index.ts';
import { type AddressFault, addressFault, type Surroundings } from './address-rule.ts';

const connectTimeoutMs = 30_000;

/** What the relay knows of the real network. */
export interface Outside {
  resolve(name: string): Promise<string[]>;
  surroundings(): Promise<Surroundings>;
}

const faults: Record<AddressFault, string> = {
  loopback: 'a loopback address',
  linkLocal: 'a link-local address',
  notOneMachine: 'a multicast or reserved address',
  gatewayServer: "an address of the gateway's own servers",
};

export class AddressRefused extends Error {
  constructor(readonly reason: AddressFault) {
    super(`the name resolves to ${faults[reason]} that sandbox.hosts does not list`);
  }
}

async function allowedAddresses(
  name: string,
  port: number,
  hosts: readonly string[],
  outside: Outside,
): Promise<string[]> {
  const [addresses, surroundings] = await Promise.all([outside.resolve(name), outside.surroundings()]);
  const found = addresses.map((address) => addressFault(address, port, hosts, surroundings));
  const allowed = addresses.filter((_, index) => !found[index]);
  if (allowed.length === 0) throw new AddressRefused(found[0] ?? 'notOneMachine');
  return allowed;
}

/** Starts to connect to a listed host. A name is resolved once, and only the addresses that pass are tried. */
export function reachHost({ host, port }: HostAndPort, hosts: readonly string[], outside: Outside): Socket {
  const lookup: LookupFunction = (name, _options, done) => {
    allowedAddresses(name, port, hosts, outside).then(
      (addresses) =>
        done(
          null,
          addresses.map((address) => ({ address, family: isIP(address) })),
        ),
      (error) => done(error, []),
    );
  };
  const socket = connect({
    host,
    port,
    lookup,
    autoSelectFamily: true,
    // A lost first packet is sent again after a second.
    autoSelectFamilyAttemptTimeout: 1500,
    allowHalfOpen: true,
    noDelay: true,
  });
  const giveUp = setTimeout(
    () => socket.destroy(new Error(`no answer in ${connectTimeoutMs / 1000} s`)),
    connectTimeoutMs,
  );
  const stopWaiting = (): void => clearTimeout(giveUp);
  return socket.once('connect', stopWaiting).once('close', stopWaiting);
}
