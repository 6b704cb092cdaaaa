import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeRequest, type Frame, FrameReader } from './frames.ts';
import type { Launch } from './launch.ts';
import { isAlive, processTree, signal } from './process-tree.ts';
import { ScriptFiles } from './script-files.ts';

const startTimeoutMs = 120_000;
const keptErrorLength = 2000;

/** The process ended, or broke the protocol, before it answered. */
export class WorkerGone extends Error {
  constructor(
    message: string,
    /** The start of what it wrote to standard error since its last request. */
    readonly stderr: string,
  ) {
    super(message);
  }
}

interface PendingReply {
  maxBytes: number;
  onNotice?: (head: string) => void;
  resolve(frame: Frame): void;
  reject(error: WorkerGone): void;
}

/** One pwsh process that answers one request at a time. */
export class Worker {
  /** Rejects when the process cannot start. */
  readonly ready: Promise<void>;
  readonly exited: Promise<void>;
  readonly scriptFiles: ScriptFiles;
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private pending: PendingReply | undefined;
  private stderr = '';
  private ownProcesses = 0;
  private ending: Promise<void> | undefined;

  constructor(private readonly launch: Launch) {
    const [program = '', ...args] = launch.command;
    const { userId, descriptors = [] } = launch.confinement;
    this.scriptFiles = new ScriptFiles(launch.confinement.scriptFolder);
    // Detached, it leads a session of its own: it has no terminal, and can be ended as a group.
    this.child = spawn(program, args, {
      env: launch.env,
      cwd: '/',
      stdio: ['ignore', 'ignore', 'pipe', 'pipe', ...descriptors],
      detached: true,
      uid: userId,
      gid: userId,
    });
    this.channel = this.child.stdio[3] as Duplex;
    this.channel.on('error', () => undefined);
    this.child.stderr?.on('data', (text: Buffer) => {
      if (this.stderr.length < keptErrorLength) this.stderr += text.toString('utf8', 0, keptErrorLength);
    });
    const reader = new FrameReader();
    this.channel.on('data', (chunk: Buffer) => this.receive(reader, chunk));
    this.exited = new Promise<string>((resolve) => {
      this.child.once('error', (error) => resolve(error.message));
      this.child.once('exit', (code, signalName) =>
        resolve(`The worker ended with ${signalName ?? `code ${code}`}.`),
      );
    }).then(async (cause) => {
      void this.end();
      // Its last error output may still be in the pipe.
      await sleep(20);
      this.fail(cause);
    });

    const tooSlow = setTimeout(() => this.fail('The worker did not start in time.'), startTimeoutMs);
    this.ready = this.nextFrame(1024)
      .then(() => {
        this.ownProcesses = processTree(this.pid).length;
      })
      .finally(() => clearTimeout(tooSlow));
  }

  get pid(): number {
    return this.child.pid ?? Number.NaN;
  }

  /** On the machine. Only a sandbox with hosts has one. */
  get relayFolder(): string | undefined {
    return this.launch.confinement.relayFolder;
  }

  get usable(): boolean {
    return this.ending === undefined;
  }

  /** Rejects with WorkerGone. With `onNotice`, a frame without a body goes there and is not the answer. */
  request(request: object, maxReplyBytes: number, onNotice?: PendingReply['onNotice']): Promise<Frame> {
    if (!this.usable) return Promise.reject(new WorkerGone('The worker had ended.', this.stderr));
    this.stderr = '';
    this.channel.write(encodeRequest(request));
    return this.nextFrame(maxReplyBytes, onNotice);
  }

  /** Answers what the worker asked in the middle of a request. */
  tell(answer: object): void {
    if (this.usable) this.channel.write(encodeRequest(answer));
  }

  /** The programs that its script has going, and the memory of them all with the worker's own. */
  usage(): { processes: number; residentBytes: number } {
    const tree = processTree(this.pid);
    const residentBytes = tree.reduce((sum, entry) => sum + entry.residentBytes, 0);
    return { processes: tree.length - this.ownProcesses, residentBytes };
  }

  /** Resolves when the process and all that it started are gone. */
  end(): Promise<void> {
    this.ending ??= this.killTree();
    return this.ending;
  }

  private async killTree(): Promise<void> {
    const doomed = new Set<number>();
    if (this.child.pid !== undefined) {
      // Stopped first, so that none can start another that is missed.
      signal(-this.pid, 'SIGSTOP');
      for (let known = -1; doomed.size > known; ) {
        known = doomed.size;
        for (const { pid } of processTree(this.pid)) doomed.add(pid);
        for (const pid of doomed) signal(pid, 'SIGSTOP');
      }
      for (const pid of [-this.pid, ...doomed]) signal(pid, 'SIGKILL');
    }
    for (let waits = 0; waits < 500 && [...doomed].some(isAlive); waits++) await sleep(10);
    this.channel.destroy();
    this.launch.confinement.release();
  }

  private nextFrame(maxBytes: number, onNotice?: PendingReply['onNotice']): Promise<Frame> {
    return new Promise((resolve, reject) => {
      this.pending = { maxBytes, onNotice, resolve, reject };
    });
  }

  private receive(reader: FrameReader, chunk: Buffer): void {
    if (!this.usable && !this.pending) return;
    try {
      for (const frame of reader.push(chunk, this.pending?.maxBytes ?? 0)) {
        if (!this.pending) throw new Error('The worker spoke out of turn.');
        if (this.pending.onNotice && frame.body === '') {
          this.pending.onNotice(frame.head);
          continue;
        }
        this.pending.resolve(frame);
        this.pending = undefined;
      }
    } catch (error) {
      this.fail((error as Error).message);
    }
  }

  private fail(cause: string): void {
    void this.end();
    this.pending?.reject(new WorkerGone(cause, this.stderr));
    this.pending = undefined;
  }
}
