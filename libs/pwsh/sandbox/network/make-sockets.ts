// A program. It starts inside a new sandbox's network, makes the relay's sockets there, hands them over and ends.
import { readFileSync } from 'node:fs';
import type { HostAndPort } from '../../../base/addresses/index.ts';
import * as system from './system-calls.ts';

const { family, socketType } = system;
const toExecutor = 3;
const tcp = 6;
const [ipLevel, bindsAnyAddress] = [0, 15];

function ipv6Bytes(address: string): Buffer {
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

function boundSocket(type: number, { host, port }: HostAndPort): number {
  const isIPv6 = host.includes(':');
  const domain = isIPv6 ? family.ipv6 : family.ipv4;
  const address = Buffer.alloc(isIPv6 ? 28 : 16);
  address.writeUInt16LE(domain);
  address.writeUInt16BE(port, 2);
  address.set(isIPv6 ? ipv6Bytes(host) : host.split('.').map(Number), isIPv6 ? 8 : 4);
  const socket = system.newSocket(domain, type);
  system.turnOn(socket, ipLevel, bindsAnyAddress);
  system.bind(socket, address);
  return socket;
}

/** As `ip route add local default dev lo` does. Every address is then the sandbox's own, and no packet leaves. */
function ownEveryAddress(domain: number): void {
  const [newRoute, createAndAnswer, localTable, byBoot, hostScope, localRoute] = [24, 0x605, 255, 3, 254, 2];
  const [deviceAttribute, loopback] = [4, 1];
  const request = Buffer.alloc(36);
  request.writeUInt32LE(request.length);
  request.writeUInt16LE(newRoute, 4);
  request.writeUInt16LE(createAndAnswer, 6);
  request.set([domain, 0, 0, 0, localTable, byBoot, hostScope, localRoute], 16);
  request.set([8, 0, deviceAttribute, 0, loopback], 28);
  const socket = system.newSocket(family.netlink, socketType.raw);
  system.send(socket, request);
  const error = system.receive(socket)?.packet.readInt32LE(16);
  if (error !== 0) throw new Error(`adding a route failed with ${error}`);
}

/** Gets only the kernel's answers to connections that nothing listens for: RST and ACK, with sequence number 0. */
function refusalWatcher(domain: number): number {
  const [loadWord, loadByte, jumpIfEqual, keep] = [0x20, 0x30, 0x15, 0x06];
  const tcpHeader = domain === family.ipv4 ? 20 : 0;
  const socket = system.newSocket(domain, socketType.raw, tcp);
  system.filterPackets(socket, [
    [loadByte, 0, 0, tcpHeader + 13],
    [jumpIfEqual, 0, 3, 0x14],
    [loadWord, 0, 0, tcpHeader + 4],
    [jumpIfEqual, 0, 1, 0],
    [keep, 0, 0, 64],
    [keep, 0, 0, 0],
  ]);
  return socket;
}

function watchers(): number[] {
  ownEveryAddress(family.ipv4);
  const ipv4 = refusalWatcher(family.ipv4);
  try {
    ownEveryAddress(family.ipv6);
    return [ipv4, refusalWatcher(family.ipv6)];
  } catch {
    // The machine has no IPv6.
    return [ipv4];
  }
}

try {
  const places: HostAndPort[] = JSON.parse(readFileSync(0, 'utf8'));
  system.sendDescriptors(toExecutor, [
    boundSocket(socketType.datagram, { host: '0.0.0.0', port: 53 }),
    ...places.map((place) => boundSocket(socketType.stream, place)),
    ...watchers(),
  ]);
} catch (error) {
  process.stderr.write((error as Error).message);
  process.exitCode = 1;
}
