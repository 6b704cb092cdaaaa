import { spawn } from 'node:child_process';
import { createSocket, type Socket as DatagramSocket } from 'node:dgram';
import { once } from 'node:events';
import { openSync, readlinkSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { type HostAndPort, plainAddress } from '../../../base/addresses/index.ts';
import { packagePath } from '../../../base/package/index.ts';
import { findOnPath } from '../../../base/programs/index.ts';
import * as system from './system-calls.ts';

const setUpTimeoutMs = 60_000;

/** Sockets that this process holds in a sandbox's network. They are its only way out. */
export interface SandboxSockets {
  /** One for each place. Their connections are paused, and may be half open. */
  listeners: Server[];
  /** Where the sandbox looks names up. */
  lookups: DatagramSocket;
  /** Where, since the last call, the sandbox tried to connect and nothing listened. */
  takeRefused(): HostAndPort[];
  close(): void;
}

/** The network of whichever of the processes has one of its own. */
function openNetwork(processIds: number[]): number {
  const networkOf = (id: number | 'self'): string => `/proc/${id}/ns/net`;
  const inside = processIds.find((id) => readlinkSync(networkOf(id)) !== readlinkSync(networkOf('self')));
  if (inside === undefined) throw new Error('the worker has no network namespace of its own');
  return openSync(networkOf(inside), 'r');
}

/** A process with threads cannot enter a user namespace, so another one does, for a moment. */
async function makeSockets(processIds: number[], places: HostAndPort[]): Promise<number[]> {
  const nsenter = findOnPath('nsenter') ?? findOnPath('nsenter', '/usr/bin:/bin');
  if (!nsenter) throw new Error('nsenter is not installed');
  const opened: number[] = [];
  try {
    const [ours, theirs] = system.socketPair();
    opened.push(ours, theirs);
    const network = openNetwork(processIds);
    opened.push(network);
    const owner = system.ownerOf(network);
    opened.push(owner);
    const entering = ['--preserve-credentials', '--user=/proc/self/fd/4', '--net=/proc/self/fd/5'];
    const program = packagePath('dist/libs/pwsh/sandbox/network/make-sockets.js');
    const child = spawn(nsenter, [...entering, process.execPath, program], {
      env: {},
      stdio: ['pipe', 'ignore', 'pipe', theirs, owner, network],
      timeout: setUpTimeoutMs,
    });
    let complaint = '';
    child.stderr?.on('data', (text: Buffer) => (complaint += text));
    child.stdin?.on('error', () => undefined).end(JSON.stringify(places));
    const [code, signal] = await once(child, 'close');
    const descriptors = system.receiveDescriptors(ours);
    if (code === 0 && descriptors.length >= places.length + 2) return descriptors;
    system.closeAll(descriptors);
    throw new Error(complaint.trim() || `too few sockets came from nsenter (${signal ?? code})`);
  } finally {
    system.closeAll(opened);
  }
}

/** The kernel's refusal comes from the address and port that were tried. */
function refusedAt(watcher: number): HostAndPort[] {
  const refused: HostAndPort[] = [];
  // A script may cause them as fast as they are read.
  for (let count = 0; count < 1000; count++) {
    const { packet, from } = system.receive(watcher) ?? {};
    if (!packet || !from) break;
    const isIPv4 = from.readUInt16LE() === system.family.ipv4;
    const portAt = isIPv4 ? 20 : 0;
    const host = isIPv4
      ? from.subarray(4, 8).join('.')
      : plainAddress(from.toString('hex', 8, 24).replace(/.{4}(?!$)/g, '$&:'));
    if (packet.length >= portAt + 2) refused.push({ host, port: packet.readUInt16BE(portAt) });
  }
  return refused;
}

/** Listens at `places` in the network of a worker that has run no script yet. Throws with the cause. */
export async function openSandboxSockets(
  processIds: number[],
  places: HostAndPort[],
): Promise<SandboxSockets> {
  const [forLookups, ...others] = await makeSockets(processIds, places);
  const watchers = others.splice(places.length);
  // An error costs the sandbox one connection or one answer.
  const ignore = (): void => undefined;
  const lookups = createSocket('udp4').on('error', ignore).bind({ fd: forLookups }).unref();
  const listeners = others.map((fd) =>
    createServer({ allowHalfOpen: true, pauseOnConnect: true, noDelay: true })
      .on('error', ignore)
      .listen({ fd })
      .unref(),
  );
  const beforeClosing: HostAndPort[] = [];
  return {
    listeners,
    lookups,
    takeRefused: () => [...beforeClosing.splice(0), ...watchers.flatMap(refusedAt)],
    close(): void {
      beforeClosing.push(...watchers.flatMap(refusedAt));
      for (const socket of [lookups, ...listeners]) socket.close();
      system.closeAll(watchers.splice(0));
    },
  };
}
