// Notices changed files, and never reports one that is still being written.
import { type FSWatcher, watch } from 'node:fs';
import { dirname } from 'node:path';
import { fingerprint, statusOf } from './status.ts';
import { Writers } from './writers.ts';

export { ClosedFiles } from './closed-files.ts';

/** Network and container file systems may send no events. */
const pollMs = 1000;

/** File times come from a coarse clock, which lags. */
const fileClockLagMs = 10;

function changedSince(path: string, time: number): boolean {
  const changedAt = statusOf(path)?.ctimeMs ?? 0;
  return changedAt > time - fileClockLagMs && changedAt <= Date.now() + fileClockLagMs;
}

/** Calls back when any of a set of files and folders has changed. */
export class FileWatch {
  private paths: string[] = [];
  private seen = '';
  private watchers: FSWatcher[] = [];
  private settling: NodeJS.Timeout | undefined;
  private readonly poll = setInterval(() => this.checkSoon(), pollMs).unref();

  constructor(
    private readonly onChange: () => void,
    /** Lets an editor finish a save that takes several steps. */
    private readonly settleMs: number,
    /** The call waits while one of the files is being written. Null for a caller that reads through ClosedFiles. */
    private readonly writers: Writers | null = new Writers(),
  ) {}

  /** `readAt` is when their reading began. Whatever changed since then counts as a change. */
  follow(files: string[], folders: string[], readAt: number): void {
    this.closeWatchers();
    this.paths = [...files, ...folders];
    for (const folder of new Set([...folders, ...files.map((file) => dirname(file))])) {
      this.writers?.watch(folder);
      try {
        this.watchers.push(
          watch(folder, () => this.checkSoon())
            .on('error', () => this.checkSoon())
            .unref(),
        );
      } catch {
        // Polling covers it.
      }
    }
    this.seen = fingerprint(this.paths);
    if (this.paths.some((path) => changedSince(path, readAt))) {
      this.seen = '';
      this.checkSoon();
    }
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.settling);
    this.writers?.close();
    this.closeWatchers();
  }

  private checkSoon(): void {
    this.settling ??= setTimeout(() => {
      this.settling = undefined;
      this.check();
    }, this.settleMs);
  }

  private check(): void {
    const current = fingerprint(this.paths);
    if (current === this.seen) return;
    if (this.paths.some((path) => this.writers?.isWriting(path))) {
      this.checkSoon();
      return;
    }
    this.seen = current;
    this.onChange();
  }

  private closeWatchers(): void {
    for (const watcher of this.watchers.splice(0)) watcher.close();
  }
}
