import type { Stats } from 'node:fs';
import { mkdir, open, rename } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import type { TransferredItem } from '../../../contracts/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import type { FileTarget } from './file-roots.ts';
import { type ConfirmAudit, fail, type Sink } from './sink-and-source.ts';
import { StagedFile } from './staging.ts';
import { type PinnedPath, walk } from './walk.ts';

/** Where an upload would land now, with the links inside the root resolved. */
interface Destination {
  folders: string[];
  name: string;
  replaced?: Stats;
  wouldRefuse: AuditEvent[];
}

async function destinationOf({ folder, segments, checkPath }: FileTarget): Promise<Destination> {
  const { pinned, missing, real } = await walk(folder, segments);
  await pinned.release();
  const wouldRefuse = checkPath(real);
  const exists = missing.length === 0;
  if (exists && !pinned.stats.isFile())
    fail('not-a-file', 'The path names something that is not a regular file.');
  if (!exists && !pinned.stats.isDirectory())
    fail('not-a-file', 'A name on the way to the file is not a folder.');
  const folders = relative(folder, dirname(real)).split('/').filter(Boolean);
  return { folders, name: basename(real), replaced: exists ? pinned.stats : undefined, wouldRefuse };
}

async function ensureFolder(parent: PinnedPath, name: string): Promise<void> {
  await mkdir(parent.path(name)).catch((error) => {
    if (error.code !== 'EEXIST') throw error;
  });
}

/** Writes beside the target, and renames. Missing folders are made only then. */
export class FileSink implements Sink {
  private size = 0;
  private parts = 0;

  private constructor(
    private readonly target: FileTarget,
    private readonly staged: StagedFile,
    private readonly confirmAudit: ConfirmAudit,
  ) {}

  static async open(target: FileTarget, confirmAudit: ConfirmAudit): Promise<FileSink> {
    const { folders, replaced } = await destinationOf(target);
    const { pinned } = await walk(target.folder, folders);
    const staged = await StagedFile.create(target.folder, pinned);
    // From the first byte, so that a private file's new content is private too.
    if (replaced) await staged.file.chmod(replaced.mode & 0o777).catch(() => undefined);
    return new FileSink(target, staged, confirmAudit);
  }

  async part(): Promise<void> {
    if (++this.parts > 1) fail('bad-request', 'The form has several files, and the path names one.');
  }

  async write(bytes: Uint8Array): Promise<void> {
    await this.staged.file.writeFile(bytes);
    this.size += bytes.length;
  }

  async commit(): Promise<TransferredItem[]> {
    const { target, staged, size } = this;
    await staged.file.sync();
    // A script may have changed the folders on the path during the upload.
    const { folders, name, replaced, wouldRefuse } = await destinationOf(target);
    const path = target.segments.join('/');
    await this.confirmAudit([...wouldRefuse, { action: 'fileUploaded', root: target.root, path, size }]);
    let depth = 0;
    const { pinned, missing } = await walk(target.folder, folders, async (parent, next) => {
      target.checkPath(join(parent.real, ...folders.slice(depth++), name));
      await ensureFolder(parent, next);
    });
    try {
      if (missing.length > 0) fail('not-a-file', 'A folder on the way to the file has gone.');
      target.checkPath(join(pinned.real, name));
      await rename(staged.path, pinned.path(name));
      const folder = await open(pinned.path(), 'r');
      await folder.sync().finally(() => folder.close());
    } finally {
      await pinned.release();
    }
    return [{ path, size, outcome: replaced ? 'replaced' : 'created' }];
  }

  touch(): Promise<void> {
    return this.staged.touch();
  }

  close(): Promise<void> {
    return this.staged.close();
  }
}
