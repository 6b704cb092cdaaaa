import { expect, it } from 'vitest';
import { serversIn } from '../../../libs/base/addresses/index.ts';
import { addressFault } from './address-rule.ts';

const surroundings = {
  servers: [
    { host: '10.0.0.2', port: 4222 },
    { host: '2001:db8::2', port: 6379 },
    { host: '127.0.0.1', port: 6379 },
  ],
  ownAddresses: ['127.0.0.1', '10.0.0.9', '2001:db8::9'],
};
const faultOf = (address: string, port = 443, hosts: string[] = []) =>
  addressFault(address, port, hosts, surroundings);

const expected = {
  loopback: `127.0.0.1 127.255.255.254 0.0.0.0 0.1.2.3 ::1 :: 0:0:0:0:0:0:0:1 ::ffff:127.0.0.1 ::FFFF:7f00:1
    ::ffff:0.0.0.0 ::127.0.0.1 64:ff9b::7f00:1`,
  linkLocal: `169.254.0.1 169.254.255.255 ::ffff:169.254.1.1 64:ff9b::169.254.1.1 fe80::1 fe80::1%eth0 febf::1`,
  notOneMachine: '224.0.0.1 255.255.255.255 ff02::1 name.test',
  gatewayServer: '10.0.0.2 ::ffff:10.0.0.2 2001:DB8:0::2',
};

it.each(Object.entries(expected))('refuses what is %s', (fault, written) => {
  const addresses = written.split(/\s+/);
  expect(addresses.map((address) => [address, faultOf(address)])).toEqual(
    addresses.map((one) => [one, fault]),
  );
});

it.each([
  '10.0.0.3',
  '126.255.255.255',
  '128.0.0.0',
  '169.255.0.0',
  '::ffff:10.0.0.3',
  'fd00::1',
  '64:ff9b::a00:3',
])('allows %s', (address) => expect(faultOf(address)).toBeUndefined());

it("refuses this machine's other addresses on the port of a server that is here", () => {
  expect([faultOf('10.0.0.9', 6379), faultOf('2001:db8::9', 6379)]).toEqual([
    'gatewayServer',
    'gatewayServer',
  ]);
  expect([faultOf('10.0.0.9', 443), faultOf('10.0.0.3', 6379)]).toEqual([undefined, undefined]);
});

it('allows an address that is itself listed, on that port alone', () => {
  const hosts = ['127.0.0.1:443', '[::1]:443', '10.0.0.2:443', 'localhost:80'];
  for (const address of ['127.0.0.1', '::ffff:127.0.0.1', '0::1', '10.0.0.2']) {
    expect(faultOf(address, 443, hosts)).toBeUndefined();
    expect(faultOf(address, 80, hosts)).toBeDefined();
  }
  expect(faultOf('127.0.0.2', 443, hosts)).toBe('loopback');
});

it('finds the servers in every form that the settings take', () => {
  expect(
    serversIn(['tls://a.test:1', 'rediss://me:p%40ss@[::2]:2/3?family=6', 'b.test', 'c.test:4'], 9),
  ).toEqual([
    { host: 'a.test', port: 1 },
    { host: '::2', port: 2 },
    { host: 'b.test', port: 9 },
    { host: 'c.test', port: 4 },
  ]);
});
