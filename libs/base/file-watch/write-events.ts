import { closeSync, readSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Kernel } from './kernel.ts';

const [modified, closed, movedFrom, movedTo, created, deleted] = [0x2, 0x8, 0x40, 0x80, 0x100, 0x200];
/** Ignores the events of a file that was removed or replaced. */
const onlyLinked = 0x04000000;
const mask = modified | closed | movedFrom | movedTo | created | deleted | onlyLinked;
const headerBytes = 16;

export type LastWrite = 'created' | 'modified' | 'closed';

/** What inotify last said of each file. Unlike fs.watch it tells of closing, whoever the writer is. */
export class WriteEvents {
  private readonly last = new Map<string, LastWrite>();
  private readonly buffer = Buffer.alloc(1 << 16);
  private moving: { cookie: number; state: LastWrite } | undefined;
  private descriptor: number;

  constructor(private readonly kernel: Kernel) {
    this.descriptor = kernel.openEvents();
  }

  watch(folder: string): number {
    return this.kernel.addWatch(this.descriptor, folder, mask);
  }

  /** Takes a path without links. Undefined if nothing happened to the file since its folder was first watched. */
  lastOf(path: string): LastWrite | undefined {
    const folder = this.watch(dirname(path));
    this.catchUp();
    return this.last.get(`${folder}/${basename(path)}`);
  }

  catchUp(): void {
    const { buffer } = this;
    for (let size = this.read(); size > 0; size = this.read()) {
      for (let at = 0; at < size; ) {
        const end = at + headerBytes + buffer.readUInt32LE(at + 12);
        const [name] = buffer.toString('utf8', at + headerBytes, end).split('\0');
        this.note(
          `${buffer.readInt32LE(at)}/${name}`,
          buffer.readUInt32LE(at + 4),
          buffer.readUInt32LE(at + 8),
        );
        at = end;
      }
    }
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }

  private note(file: string, event: number, cookie: number): void {
    if (event & movedFrom) this.moving = { cookie, state: this.last.get(file) ?? 'closed' };
    if (event & (movedFrom | movedTo | deleted)) this.last.delete(file);
    if (event & movedTo && this.moving?.cookie === cookie) this.last.set(file, this.moving.state);
    if (event & created) this.last.set(file, 'created');
    if (event & modified) this.last.set(file, 'modified');
    if (event & closed) this.last.set(file, 'closed');
  }

  private read(): number {
    try {
      return this.descriptor < 0 ? 0 : readSync(this.descriptor, this.buffer);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
      throw error;
    }
  }
}
