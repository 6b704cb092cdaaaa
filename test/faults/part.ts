import { setTimeout as sleep } from 'node:timers/promises';
import type { Running } from '../support/running.ts';

export interface Started {
  running: Running;
  ready: Promise<unknown>;
}

/** One process of a deployment, and what a test may do to it. */
export class Part {
  readonly name: string;
  readonly #launch: () => Started;
  readonly #all: Running[] = [];
  #running: Running | undefined;

  constructor(name: string, launch: () => Started) {
    this.name = name;
    this.#launch = launch;
  }

  async start(): Promise<void> {
    const { running, ready } = this.#launch();
    this.#running = running;
    this.#all.push(running);
    await ready;
  }

  /** Resolves to the exit code. */
  async stop(signal: NodeJS.Signals): Promise<number | null | undefined> {
    const running = this.#running;
    this.#running = undefined;
    return (await running?.stop(signal))?.code;
  }

  async pause(milliseconds: number): Promise<void> {
    const pid = this.#running?.pid;
    if (!pid) throw new Error(`${this.name} is not running.`);
    process.kill(pid, 'SIGSTOP');
    await sleep(milliseconds);
    process.kill(pid, 'SIGCONT');
  }

  log(): string {
    return this.#all.map((running) => running.log()).join('--- started again ---\n');
  }
}
