import { type FileHandle, open, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { unlessMissing } from './folder.ts';
import { wholeLinesSize } from './lines.ts';

/** A new, renamed or removed name survives a power cut only once its folder is synced. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder);
  await handle.sync().finally(() => handle.close());
}

export async function replaceFile(path: string, text: string): Promise<void> {
  const draft = `${path}.tmp`;
  try {
    const file = await open(draft, 'w', 0o600);
    await file
      .appendFile(text)
      .then(() => file.datasync())
      .finally(() => file.close());
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  await syncFolder(dirname(path));
}

/** A file of lines, each append to which is either on the disk or taken back. */
export class SyncedFile {
  size = 0;
  private held: { file: FileHandle; inode: bigint } | undefined;
  private hasFailedWrite = false;

  constructor(readonly path: string) {}

  async append(bytes: Buffer): Promise<void> {
    const file = await this.ready();
    try {
      await file.appendFile(bytes);
      await file.datasync();
      this.size += bytes.length;
    } catch (error) {
      this.hasFailedWrite = true;
      await this.takeBack().catch(() => undefined);
      throw error;
    }
  }

  /** Opens the file, and does so anew if it was moved or replaced: lines must not go to a deleted file. */
  async ready(): Promise<FileHandle> {
    await this.takeBack();
    const found = await stat(this.path, { bigint: true }).catch(unlessMissing);
    if (this.held && found?.ino === this.held.inode && Number(found.size) === this.size)
      return this.held.file;
    await this.close();
    const file = await open(this.path, 'a+', 0o600);
    try {
      const { ino, size } = await file.stat({ bigint: true });
      // A crash can leave half a line. It was not acknowledged, so it comes again.
      this.size = await wholeLinesSize(file);
      if (this.size < size) await file.truncate(this.size);
      await file.datasync();
      await syncFolder(dirname(this.path));
      this.held = { file, inode: ino };
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    await held?.file.close();
  }

  private async takeBack(): Promise<void> {
    if (!this.hasFailedWrite) return;
    await this.held?.file.truncate(this.size);
    await this.held?.file.datasync();
    this.hasFailedWrite = false;
  }
}
