import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { LogLine } from './log-lines.ts';

export interface ChildLaunch {
  command: string[];
  env: NodeJS.ProcessEnv;
  cwd?: string;
  /** A server says this once it serves. A child without it sends a message over IPC instead. */
  readyLine?: RegExp;
  /** What to show of a line of output, if anything. */
  read(line: string): LogLine | undefined;
}

export interface ChildEvents {
  log(line: LogLine): void;
  pidChanged(): void;
  gaveUp(error: Error): void;
}

const failedStartsAllowed = 5;
const linesKept = 20;
const steadyAfterMs = 5000;

/** A child process that is started again whenever it dies. */
export class Child {
  /** Where the running process serves its metrics. */
  monitoringUrl: string | undefined;
  readonly #name: string;
  readonly #launch: () => ChildLaunch;
  readonly #events: ChildEvents;
  #process: ChildProcess | undefined;
  /** Stays set after that process has ended. */
  #latest: ChildProcess | undefined;
  #wanted = false;
  #hasServed = false;
  #serving = false;
  #failedStarts = 0;
  #quickDeaths = 0;
  #restart: NodeJS.Timeout | undefined;

  constructor(name: string, launch: () => ChildLaunch, events: ChildEvents) {
    this.#name = name;
    this.#launch = launch;
    this.#events = events;
  }

  get pid(): number | undefined {
    return this.#process?.pid;
  }

  get serving(): boolean {
    return this.#serving;
  }

  start(): void {
    this.#wanted = true;
    try {
      this.#spawn(this.#launch());
    } catch (error) {
      this.#events.gaveUp(new Error(`${this.#name} cannot start: ${(error as Error).message}`));
    }
  }

  async stop(graceMs: number): Promise<void> {
    this.#wanted = false;
    clearTimeout(this.#restart);
    const child = this.#process;
    if (!child?.pid) return;
    const patience = setTimeout(() => child.kill('SIGKILL'), graceMs);
    await new Promise((resolve) => child.once('exit', resolve).kill('SIGTERM'));
    clearTimeout(patience);
  }

  #spawn({ command: [file = '', ...args], env, cwd, readyLine, read }: ChildLaunch): void {
    const started = Date.now();
    const lastLines: string[] = [];
    // In a group of its own, Ctrl-C reaches dev alone, which then stops its children in order.
    const child = spawn(file, args, {
      env,
      cwd,
      detached: true,
      windowsHide: true,
      stdio: ['ignore', 'pipe', 'pipe', readyLine ? 'ignore' : 'ipc'],
    });
    let served = false;
    const ready = (): void => {
      served = true;
      this.#hasServed = true;
      this.#serving = this.#process === child;
    };
    const hear = (line: string): void => {
      if (readyLine?.test(line)) ready();
      const shown = line.trim() ? read(line) : undefined;
      if (shown) this.#events.log(shown);
      if (lastLines.push(shown?.text ?? line) > linesKept) lastLines.shift();
    };
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', hear);
    child.on('message', ({ monitoringUrl }: { monitoringUrl?: string }) => {
      ready();
      if (!monitoringUrl || this.#process !== child) return;
      this.monitoringUrl = monitoringUrl;
      this.#events.pidChanged();
    });
    child.on('error', (error) => hear(error.message));
    child.on('exit', () => {
      killGroup(child);
      this.#setProcess(undefined);
      // A descendant outside the group could hold the pipes open, and so hold back 'close'.
      setTimeout(() => {
        for (const pipe of [child.stdout, child.stderr]) pipe?.destroy();
      }, 500).unref();
    });
    child.on('close', (code, signal) => {
      if (!this.#wanted || this.#latest !== child) return;
      // A kill from outside says nothing about whether the child can start.
      const killed = signal === 'SIGKILL' || signal === 'SIGTERM' || code === 0;
      this.#failedStarts = served || killed ? 0 : this.#failedStarts + 1;
      if (this.#failedStarts >= (this.#hasServed ? failedStartsAllowed : 1)) {
        this.#events.gaveUp(new Error(`${this.#name} cannot start:\n${lastLines.join('\n')}`));
      } else {
        this.#restartSoon(signal ?? `exit code ${code}`, Date.now() - started);
      }
    });
    this.#latest = child;
    this.#setProcess(child);
  }

  #restartSoon(cause: string, livedMs: number): void {
    this.#quickDeaths = livedMs < steadyAfterMs ? this.#quickDeaths + 1 : 0;
    const delayMs = Math.min(50 * 2 ** this.#quickDeaths, 3000);
    this.#events.log({ level: 'warn', text: `Ended (${cause}); starting it again in ${delayMs} ms` });
    this.#restart = setTimeout(() => this.start(), delayMs);
  }

  #setProcess(child: ChildProcess | undefined): void {
    this.#process = child;
    this.#serving = false;
    this.monitoringUrl = undefined;
    this.#events.pidChanged();
  }
}

/** Ends what a dead child left behind in its process group. */
function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // It left nothing.
  }
}
