import { randomUUID } from 'node:crypto';
import { type FileHandle, lstat, open, opendir, readlink, rm, symlink } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { segmentsOf, stagingPrefix } from '../../../libs/access/transfer-paths/index.ts';
import { realPath } from '../../../libs/base/files/index.ts';
import { type PinnedPath, walk } from './walk.ts';

/** An active upload is touched every few seconds. */
const abandonedAfterMs = 30_000;

/** An unfinished upload. If it is in a subfolder, a link at the top of the root lets `clearStaging` find it. */
export class StagedFile {
  private constructor(
    readonly file: FileHandle,
    readonly path: string,
    private readonly pinned: PinnedPath[],
    private readonly name: string,
  ) {}

  /** The staged file releases `folder` when it closes. */
  static async create(root: string, folder: PinnedPath): Promise<StagedFile> {
    const name = `${stagingPrefix}${randomUUID()}`;
    const pinned = [folder];
    try {
      if (folder.real !== root) {
        const { pinned: top } = await walk(root, []);
        pinned.push(top);
        // The executor may be allowed to write only further down.
        await symlink(join(relative(root, folder.real), name), top.path(name)).catch(() => undefined);
      }
      return new StagedFile(await open(folder.path(name), 'wx'), folder.path(name), pinned, name);
    } catch (error) {
      await remove(pinned, name);
      throw error;
    }
  }

  touch(): Promise<void> {
    return this.file.utimes(new Date(), new Date());
  }

  async close(): Promise<void> {
    await this.file.close().finally(() => remove(this.pinned, this.name));
  }
}

async function remove(folders: PinnedPath[], name: string): Promise<void> {
  await Promise.allSettled(folders.map((folder) => rm(folder.path(name), { force: true })));
  await Promise.all(folders.map((folder) => folder.release()));
}

async function isAlive(path: string): Promise<boolean> {
  const stats = await lstat(path).catch(() => undefined);
  return stats !== undefined && Date.now() - stats.mtimeMs < abandonedAfterMs;
}

/** Removes the uploads that a killed executor left under a root. Those of living executors stay. */
export async function clearStaging(configured: string): Promise<void> {
  const root = realPath(configured);
  if (!root) return;
  for await (const entry of await opendir(root)) {
    const { name } = entry;
    if (!name.startsWith(stagingPrefix) || (await isAlive(join(root, name)))) continue;
    // A script may have made the link, so it is followed like a caller's path.
    const below = await readlink(join(root, name))
      .then((target) => walk(root, segmentsOf(dirname(target))))
      .catch(() => undefined);
    const { pinned: top } = await walk(root, []);
    const folders = below ? [below.pinned, top] : [top];
    if (below && (await isAlive(below.pinned.path(name))))
      await Promise.all(folders.map((folder) => folder.release()));
    else await remove(folders, name);
  }
}
