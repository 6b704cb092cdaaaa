import { spawn } from 'node:child_process';
import { packagePath } from '../../libs/base/package/index.ts';

export interface ProcessOptions {
  cwd?: string;
  /** Added to the test's own environment. */
  env?: NodeJS.ProcessEnv;
  input?: string | Buffer;
  /** With an IPC channel, dev and serve say when they are ready, and end when the test's process does. */
  ipc?: boolean;
}

export interface Ended {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  pid: number;
  /** Standard output and standard error so far. */
  log(): string;
  /** The ready message. Rejects, with the log, if the process ends first. */
  ready(): Promise<{ url?: string; monitoringUrl?: string }>;
  /** The first match of the pattern in the log. Rejects, with the log, if the process ends first. */
  prints(pattern: RegExp): Promise<RegExpExecArray>;
  ended: Promise<Ended>;
  stop(signal?: NodeJS.Signals): Promise<Ended>;
}

const patienceMs = 90_000;

export function startProcess(file: string, args: string[], options: ProcessOptions = {}): Running {
  const child = spawn(file, args, {
    cwd: options.cwd,
    env: { ...process.env, ...options.env },
    stdio: ['pipe', 'pipe', 'pipe', options.ipc ? 'ipc' : 'ignore'],
  });
  const output = { stdout: '', stderr: '', both: '' };
  const listeners = new Set<() => void>();
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
      output.both += text;
      for (const listener of listeners) listener();
    });
  }
  child.stdin?.on('error', () => {}).end(options.input);
  child.on('error', (error) => {
    output.both += error.message;
  });
  const message = new Promise<{ url?: string }>((resolve) => child.once('message', resolve));
  const ended = new Promise<Ended>((resolve) => {
    child.on('close', (code) => resolve({ code, stdout: output.stdout, stderr: output.stderr }));
  });

  const whileRunning = <T>(awaited: Promise<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      const fail = (what: string): void => reject(new Error(`${args.join(' ')} ${what}:\n${output.both}`));
      const timer = setTimeout(() => {
        fail('took too long');
        child.kill();
      }, patienceMs).unref();
      void awaited.then(resolve).then(() => clearTimeout(timer));
      void ended.then(() => fail('ended early'));
    });
  const match = (pattern: RegExp): Promise<RegExpExecArray> =>
    new Promise((resolve) => {
      const look = (): void => {
        const found = pattern.exec(output.both);
        if (!found) return;
        listeners.delete(look);
        resolve(found);
      };
      listeners.add(look);
      look();
    });

  return {
    pid: child.pid ?? Number.NaN,
    log: () => output.both,
    ready: () => whileRunning(message),
    prints: (pattern) => whileRunning(match(pattern)),
    ended,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

/** Runs the built command, so `npm run build` comes first. */
export function startPwshgate(args: string[], options: ProcessOptions = {}): Running {
  return startProcess(process.execPath, [packagePath('bin', 'pwshgate.js'), ...args], {
    ipc: true,
    ...options,
  });
}

export function runPwshgate(args: string[], options: ProcessOptions = {}): Promise<Ended> {
  return startPwshgate(args, { ipc: false, ...options }).ended;
}
