import { realPath } from '../files/index.ts';
import { type Kernel, kernel } from './kernel.ts';
import { statusOf } from './status.ts';
import { WriteEvents } from './write-events.ts';

/** Where Linux cannot tell, a file counts as closed once it has rested this long. */
const quietMs = 500;
/** The kernel keeps only so many events. */
const catchUpMs = 250;

/** Tells whether a file is still being written, by the best means that this user has. */
export class Writers {
  /** Why writers cannot be detected, so that only the time of a file's last change is used. */
  readonly whyUndetectable: Error | undefined;
  private readonly kernel: Kernel | undefined;
  private readonly events: WriteEvents | undefined;
  private readonly timer = setInterval(() => this.events?.catchUp(), catchUpMs).unref();

  constructor(calls: Kernel | Error = kernel()) {
    if (calls instanceof Error) this.whyUndetectable = calls;
    else [this.kernel, this.events] = [calls, new WriteEvents(calls)];
  }

  /** Another user's writing is seen only in a folder that was watched when it began. */
  watch(folder: string): void {
    this.events?.watch(folder);
  }

  isWriting(path: string): boolean {
    const [real, status] = [realPath(path), statusOf(path)];
    if (!real || !status?.isFile()) return false;
    const certain = this.kernel?.hasWriter(real);
    if (certain !== undefined) return certain;
    const last = this.events?.lastOf(real);
    // A hard link is created too, and never closed.
    if (last === 'modified' || (last === 'created' && status.size === 0)) return true;
    // A file is emptied a moment before the event that tells of it.
    if (last === 'closed' && status.size > 0) return false;
    return Math.abs(Date.now() - status.ctimeMs) < quietMs;
  }

  close(): void {
    clearInterval(this.timer);
    this.events?.close();
  }
}
