import type { FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { logBackward } from './backward.ts';
import type { LoggedRecord } from './chain.ts';
import type { Picker } from './filter.ts';
import { currentName, indexAmong, openIfPresent, openLogFiles, rotatedNames } from './folder.ts';
import { linesOf, wholeLinesSize } from './lines.ts';

/** Reads one log forward, through its rotations, while it is being written. */
export class LogReader {
  private file: FileHandle | undefined;
  private cursor = { offset: 0 };
  /** The last rotated file that has been read or passed over. */
  private doneWith = '';

  constructor(
    private readonly folder: string,
    private readonly pick: Picker,
  ) {}

  /** Moves to the end, and returns the last records before it. */
  async last(count: number): Promise<LoggedRecord[]> {
    const files = await openLogFiles(this.folder);
    this.file = files.current;
    this.cursor = { offset: files.current ? await wholeLinesSize(files.current) : 0 };
    this.doneWith = files.rotated.at(-1) ?? '';
    const found: LoggedRecord[] = [];
    for await (const lines of logBackward(this.folder, files, this.cursor.offset)) {
      found.push(...lines.flatMap((line) => this.pick(line) ?? []));
      if (found.length >= count) break;
    }
    return found.slice(0, count).reverse();
  }

  /** What has been written since the last call, in batches. */
  async *readNew(): AsyncGenerator<LoggedRecord[]> {
    for (;;) {
      this.file ??= await this.openNext();
      if (!this.file) return;
      // Asked before reading: a file that has been rotated gets no more lines.
      const later = (await rotatedNames(this.folder)).filter((name) => name > this.doneWith);
      const rotatedAs = later[await indexAmong(this.folder, later, this.file)];
      const { size, nlink } = await this.file.stat();
      // A write that failed is taken back.
      if (size < this.cursor.offset) this.cursor.offset = await wholeLinesSize(this.file);
      for await (const lines of linesOf(this.file, this.cursor, size))
        yield lines.flatMap((line) => this.pick(line) ?? []);
      if (rotatedAs === undefined && nlink > 0) return;
      this.doneWith = rotatedAs ?? this.doneWith;
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.file?.close();
    this.file = undefined;
    this.cursor = { offset: 0 };
  }

  private async openNext(): Promise<FileHandle | undefined> {
    const current = await openIfPresent(join(this.folder, currentName));
    for (const name of await rotatedNames(this.folder)) {
      const file = name > this.doneWith ? await openIfPresent(join(this.folder, name)) : undefined;
      if (!file) continue;
      await current?.close();
      return file;
    }
    return current;
  }
}
