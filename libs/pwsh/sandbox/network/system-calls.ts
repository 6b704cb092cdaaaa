// The socket calls of Linux that Node does not offer. The layouts are those of 64-bit, little-endian machines.
import { closeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { getSystemErrorName } from 'node:util';

export const family = { unix: 1, ipv4: 2, ipv6: 10, netlink: 16 } as const;
export const socketType = { stream: 1, datagram: 2, raw: 3 } as const;
const closeOnExec = 0o2000000;
const [doNotWait, receivedCloseOnExec] = [0x40, 0x40000000];
const [socketLevel, passesRights, attachFilter] = [1, 1, 26];
const owningUserNamespace = 0xb701;
/** The kernel passes at most 253 descriptors in one message. */
const descriptorsAtOnce = 250;
const controlHeadBytes = 16;

const signatures = {
  socket: 'int socket(int, int, int)',
  socketpair: 'int socketpair(int, int, int, void *)',
  bind: 'int bind(int, void *, uint32_t)',
  setsockopt: 'int setsockopt(int, int, int, void *, uint32_t)',
  send: 'long send(int, void *, size_t, int)',
  recvfrom: 'long recvfrom(int, void *, size_t, int, void *, void *)',
  sendmsg: 'long sendmsg(int, void *, int)',
  recvmsg: 'long recvmsg(int, void *, int)',
  ioctl: 'int ioctl(int, unsigned long, ...)',
};
type CallName = keyof typeof signatures;
type Koffi = typeof import('koffi');

let loaded: { koffi: Koffi; calls: Record<string, (...args: unknown[]) => number> } | undefined;

function library(): NonNullable<typeof loaded> {
  if (loaded) return loaded;
  if (!['x64', 'arm64'].includes(process.arch)) throw new Error(`${process.arch} is not supported`);
  const koffi: Koffi = createRequire(import.meta.url)('koffi');
  const libc = koffi.load(null);
  const calls = Object.entries(signatures).map(([name, signature]) => [name, libc.func(signature)]);
  loaded = { koffi, calls: Object.fromEntries(calls) };
  return loaded;
}

/** Negative where the call fails. */
function attempt(name: CallName, ...args: unknown[]): number {
  return Number(library().calls[name]?.(...args));
}

function call(name: CallName, ...args: unknown[]): number {
  const result = attempt(name, ...args);
  if (result >= 0) return result;
  throw new Error(`${name} failed with ${getSystemErrorName(-library().koffi.errno())}`);
}

/** A C struct of eight-byte fields, in which a buffer stands for its address. */
function struct(...fields: (Buffer | number)[]): BigUint64Array {
  const words = BigUint64Array.from(fields, (field) =>
    typeof field === 'number' ? BigInt(field) : library().koffi.address(field),
  );
  // The buffers must live as long as their addresses.
  return Object.assign(words, { fields });
}

export function newSocket(domain: number, type: number, protocol: number = 0): number {
  return call('socket', domain, type | closeOnExec, protocol);
}

export function socketPair(): [number, number] {
  const ends = new Int32Array(2);
  call('socketpair', family.unix, socketType.datagram | closeOnExec, 0, ends);
  return [ends[0] as number, ends[1] as number];
}

export function bind(socket: number, address: Buffer): void {
  call('bind', socket, address, address.length);
}

export function turnOn(socket: number, level: number, option: number): void {
  call('setsockopt', socket, level, option, Int32Array.of(1), 4);
}

/** Each instruction of classic BPF is its code, its jumps if true and if false, and its operand. */
export function filterPackets(socket: number, instructions: [number, number, number, number][]): void {
  const program = Buffer.allocUnsafeSlow(8 * instructions.length);
  instructions.forEach(([code, ifTrue, ifFalse, operand], index) => {
    program.set([code, 0, ifTrue, ifFalse], 8 * index);
    program.writeUInt32LE(operand, 8 * index + 4);
  });
  call('setsockopt', socket, socketLevel, attachFilter, struct(instructions.length, program), 16);
}

export function send(socket: number, message: Buffer): void {
  call('send', socket, message, message.length, 0);
}

/** The start of the next packet, and the sockaddr that it came from. Undefined when none waits. */
export function receive(socket: number): { packet: Buffer; from: Buffer } | undefined {
  const [packet, from] = [Buffer.alloc(128), Buffer.alloc(28)];
  const length = attempt('recvfrom', socket, packet, packet.length, doNotWait, from, Int32Array.of(28));
  return length < 0 ? undefined : { packet: packet.subarray(0, length), from };
}

/** Memory outside the JavaScript heap, so that its address holds. */
const fixedBuffer = (bytes: number): Buffer => Buffer.allocUnsafeSlow(bytes).fill(0);

export function sendDescriptors(socket: number, descriptors: number[]): void {
  for (let start = 0; start < descriptors.length; start += descriptorsAtOnce) {
    const some = descriptors.slice(start, start + descriptorsAtOnce);
    const control = fixedBuffer(controlHeadBytes + 4 * some.length);
    control.set(new Uint8Array(Int32Array.of(control.length, 0, socketLevel, passesRights, ...some).buffer));
    call('sendmsg', socket, struct(0, 0, 0, 0, control, control.length, 0), 0);
  }
}

/** All that wait. */
export function receiveDescriptors(socket: number): number[] {
  const descriptors: number[] = [];
  for (;;) {
    const control = fixedBuffer(controlHeadBytes + 4 * descriptorsAtOnce);
    const message = struct(0, 0, 0, 0, control, control.length, 0);
    if (attempt('recvmsg', socket, message, doNotWait | receivedCloseOnExec) < 0) return descriptors;
    for (let at = controlHeadBytes; at < control.readUInt32LE(0); at += 4)
      descriptors.push(control.readInt32LE(at));
  }
}

/** A descriptor of the user namespace that owns a namespace. */
export function ownerOf(namespace: number): number {
  return call('ioctl', namespace, owningUserNamespace);
}

export function closeAll(descriptors: number[]): void {
  for (const descriptor of descriptors) closeSync(descriptor);
}
