import { dirname } from 'node:path';
import { realPath } from '../files/index.ts';
import { type ReadFile, readSmallFile, StillOpen } from '../text/index.ts';
import { fingerprint } from './status.ts';
import { Writers } from './writers.ts';

const pollMs = 100;

/** Reads each file as it was when last closed, since half a file may lack the line that restricts. */
export class ClosedFiles {
  /** Those of the last round that a writer had open. */
  readonly open = new Set<string>();
  /** What the last round read, with nothing for a file that it could not. */
  private tried: Map<string, Buffer | undefined> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    /** Called when a file of `open` has been closed. */
    private readonly onClosed: () => void,
    readonly writers: Writers = new Writers(),
  ) {}

  /** One reading of all the files. Whatever it does not read is forgotten. */
  async round<T extends { folders: string[] }>(load: (read: ReadFile) => Promise<T>): Promise<T> {
    clearTimeout(this.timer);
    this.open.clear();
    const kept = new Map<string, Buffer | undefined>();
    const loaded = await load((path, maxBytes) => {
      kept.set(path, undefined);
      const bytes = this.read(path, maxBytes);
      kept.set(path, bytes);
      return bytes;
    });
    this.tried = kept;
    const homes = [...kept.keys()].map((path) => dirname(realPath(path) ?? path));
    for (const folder of new Set([...loaded.folders, ...homes])) this.writers.watch(folder);
    if (this.open.size > 0) this.awaitClosing();
    return loaded;
  }

  close(): void {
    clearTimeout(this.timer);
    this.writers.close();
  }

  private read(path: string, maxBytes: number): Buffer {
    const before = fingerprint([path]);
    const bytes = readSmallFile(path, maxBytes);
    const former = this.tried?.get(path);
    if (former?.equals(bytes)) return former;
    // The writer may have finished between the reading and the question.
    if (!this.writers.isWriting(path) && fingerprint([path]) === before) return bytes;
    this.open.add(path);
    if (former) return former;
    // An item file that is new holds nothing yet. What any other held is unknown.
    if (this.tried?.has(path) === false && /\.ya?ml$/i.test(path)) return Buffer.alloc(0);
    throw new StillOpen('A program has it open for writing.');
  }

  private awaitClosing(): void {
    this.timer = setTimeout(() => {
      if ([...this.open].every((path) => this.writers.isWriting(path))) this.awaitClosing();
      else this.onClosed();
    }, pollMs).unref();
  }
}
