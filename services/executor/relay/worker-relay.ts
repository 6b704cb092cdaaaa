import type { RemoteInfo } from 'node:dgram';
import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import { type HostAndPort, plainAddress } from '../../../libs/base/addresses/index.ts';
import { openSandboxSockets, type SandboxSockets } from '../../../libs/pwsh/sandbox/index.ts';
import {
  processTree,
  type RunListeners,
  type RunResult,
  type Worker,
} from '../../../libs/pwsh/workers/index.ts';
import { AddressBook, maxWildcardNames } from './address-book.ts';
import { BlockedHosts } from './blocked-hosts.ts';
import { answerLookup } from './lookups.ts';
import type { Outside } from './reach-host.ts';
import { RelayedRun, reset, type TakeOver } from './relayed-run.ts';

const collectEveryMs = 50;
const notListed = { reason: 'notListed', why: 'it is not in sandbox.hosts' };

export interface RelayOptions {
  /** For errors to name. */
  policy?: string;
  takeOver?: TakeOver;
}

/** The way out of one worker's sandbox. It is shut between runs. */
export class WorkerRelay {
  private run: RelayedRun | undefined;

  private constructor(
    private readonly hosts: readonly string[],
    private readonly book: AddressBook,
    private readonly sockets: SandboxSockets,
    private readonly outside: Outside,
  ) {
    for (const listener of sockets.listeners) listener.on('connection', (socket) => this.accept(socket));
    sockets.lookups.on('message', (query, from) => this.answer(query, from));
  }

  /** For a worker that is ready, and has run no script. It lasts as long as the worker. */
  static async open(worker: Worker, hosts: readonly string[], outside: Outside): Promise<WorkerRelay> {
    const book = new AddressBook(hosts);
    const processIds = processTree(worker.pid).map(({ pid }) => pid);
    const sockets = await openSandboxSockets(processIds, book.places());
    void worker.exited.then(sockets.close);
    return new WorkerRelay(hosts, book, sockets, outside);
  }

  /** Relays while `script` runs. Its result and its errors then tell what was refused. */
  async during(
    { policy, takeOver }: RelayOptions,
    listeners: RunListeners,
    script: (listeners: RunListeners) => Promise<RunResult>,
  ): Promise<RunResult> {
    const blocked = new BlockedHosts(policy);
    const run = new RelayedRun(this.hosts, this.outside, blocked, takeOver);
    // What was tried between two runs belongs to neither.
    this.sockets.takeRefused();
    this.run = run;
    const collect = (): void => {
      for (const place of this.sockets.takeRefused()) blocked.add({ ...this.named(place), ...notListed });
    };
    const collecting = setInterval(collect, collectEveryMs);
    const onEvent: RunListeners['onEvent'] = (event) => {
      if (event.stream === 'error') collect();
      listeners.onEvent?.(blocked.explainEvent(event));
    };
    try {
      const result = await script({ ...listeners, onEvent: listeners.onEvent && onEvent });
      if (result.outcome === 'completed' || result.outcome === 'failed') await run.flush();
      collect();
      return blocked.explainResult(result);
    } finally {
      clearInterval(collecting);
      this.run = undefined;
      run.end();
      this.book.endRun();
    }
  }

  private named({ host, port }: HostAndPort): HostAndPort {
    return { host: this.book.hostAt(plainAddress(host)), port };
  }

  /** Only the address that the script connected to says where its bytes go. Nothing in them does. */
  private accept(socket: Socket): void {
    socket.on('error', () => undefined);
    const place = this.named({ host: socket.localAddress ?? '', port: socket.localPort ?? 0 });
    if (this.run && this.book.lists(place)) this.run.accept(socket, place);
    else {
      if (place.port) this.run?.blocked.add({ ...place, ...notListed });
      reset(socket);
    }
  }

  private answer(query: Buffer, { address, port }: RemoteInfo): void {
    const answer = answerLookup(query, (name) => this.lookUp(name));
    // A sandbox that reads no answers must not make them pile up here.
    if (answer && port > 0 && this.sockets.lookups.getSendQueueCount() < 100)
      this.sockets.lookups.send(answer, port, address);
  }

  private lookUp(asked: string): string | undefined {
    if (!this.run) return undefined;
    const name = asked.toLowerCase();
    const host = asked.replace(/[^\w.-]/g, '?');
    if (!this.book.listsName(name)) {
      // Libraries look up the machine's own name, with no wish to connect.
      if (name !== hostname().toLowerCase()) this.run.blocked.add({ host, ...notListed });
      return undefined;
    }
    const address = this.book.addressOf(name);
    if (!address)
      this.run.blocked.add({ host, reason: 'tooManyNames', why: `a run may use ${maxWildcardNames} names` });
    return address;
  }
}
