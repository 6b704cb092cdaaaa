import type { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { HostAndPort } from '../../../libs/base/addresses/index.ts';
import type { BlockedHosts } from './blocked-hosts.ts';
import { AddressRefused, type Outside, reachHost } from './reach-host.ts';

export const maxConnections = 256;
/** How long after a script's end its last bytes may still be on their way. */
const lastBytesMs = 2000;

/** A script's connection to a listed host, of which nothing has been read. Its sockets end with the run. */
export interface ListedConnection extends HostAndPort {
  /** Paused. */
  inside: Socket;
  /** A new connection to the real host, at an address that passed the rule. A failure is noted for the run. */
  connect(): Promise<Socket>;
  /** Notes a `hostBlocked`, and closes nothing. `why` ends the sentence in the script's error. */
  noteBlocked(reason: string, why: string): void;
}

/** True when it serves the connection in place of the plain relay. */
export type TakeOver = (connection: ListedConnection) => boolean;

/** So that the other side sees a failure, and not the end of the data. */
export function reset(socket: Socket): void {
  // A socket that is still shutting down cannot be reset.
  if (socket.destroyed || socket.connecting || socket.writableEnded) socket.destroy();
  else socket.resetAndDestroy();
}

async function passBytes({ inside, connect }: ListedConnection): Promise<void> {
  const server = await connect();
  if (inside.destroyed) return reset(server);
  for (const [from, to] of [
    [inside, server],
    [server, inside],
  ] as const) {
    from.pipe(to);
    from.once('error', () => to.write('', () => reset(to)));
  }
}

/** The connections of one run. */
export class RelayedRun {
  private readonly insides = new Set<Socket>();
  private readonly outsides = new Set<Socket>();
  /** Changes whenever a connection comes or goes. */
  private changes = 0;
  private hasEnded = false;

  constructor(
    private readonly hosts: readonly string[],
    private readonly outside: Outside,
    readonly blocked: BlockedHosts,
    private readonly takeOver?: TakeOver,
  ) {}

  /** Serves a connection to a host that is listed. */
  accept(inside: Socket, place: HostAndPort): void {
    const connection: ListedConnection = {
      ...place,
      inside,
      connect: () => this.connect(place),
      noteBlocked: (reason, why) => this.blocked.add({ ...place, reason, why }),
    };
    if (Math.max(this.insides.size, this.outsides.size) >= maxConnections) {
      connection.noteBlocked('tooManyConnections', `a run may have ${maxConnections} connections at a time`);
      reset(inside);
      return;
    }
    this.keep(inside, this.insides);
    const serve = async (): Promise<unknown> => this.takeOver?.(connection) || passBytes(connection);
    serve().catch(() => reset(inside));
  }

  /** Waits until what the script wrote has gone out: it may have ended right after its last write. */
  async flush(): Promise<void> {
    const deadline = performance.now() + lastBytesMs;
    const progress = (): number =>
      [...this.insides].reduce((sum, { bytesRead }) => sum + bytesRead, this.changes);
    while (performance.now() < deadline) {
      const before = progress();
      // Between two turns the sockets are polled.
      await nextTurn();
      await nextTurn();
      if ([...this.outsides].some((socket) => socket.connecting || socket.writableLength > 0)) await sleep(2);
      else if (progress() === before) return;
    }
  }

  end(): void {
    this.hasEnded = true;
    for (const socket of [...this.insides, ...this.outsides]) socket.destroy();
  }

  private keep(socket: Socket, among: Set<Socket>): void {
    among.add(socket);
    this.changes++;
    socket.on('error', () => undefined).once('close', () => among.delete(socket));
  }

  private connect(place: HostAndPort): Promise<Socket> {
    if (this.hasEnded) return Promise.reject(new Error('The run has ended.'));
    const socket = reachHost(place, this.hosts, this.outside);
    this.keep(socket, this.outsides);
    return new Promise((resolve, reject) => {
      const fail = (error: NodeJS.ErrnoException): void => {
        const reason = error instanceof AddressRefused ? error.reason : undefined;
        this.blocked.add({ ...place, reason, why: error.code ?? error.message });
        reject(error);
      };
      socket.once('error', fail).once('close', () => reject(new Error('The run has ended.')));
      socket.once('connect', () => {
        this.changes++;
        resolve(socket.off('error', fail));
      });
    });
  }
}
