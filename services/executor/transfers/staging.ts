import { randomUUID } from 'node:crypto';
import { type FileHandle, lstat, open, opendir, readlink, rm, symlink } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { segmentsOf, stagingPrefix } from '../../../libs/access/transfer-paths/index.ts';
import { realPath } from '../../../libs/base/files/index.ts';
import { type Held, walk } from './walk.ts';

/** A living upload is touched every few seconds. */
const abandonedAfterMs = 30_000;

/** An upload that is not whole yet. One below the top of its root has a link there, by which a sweep finds it. */
export class StagedFile {
  private constructor(
    readonly file: FileHandle,
    readonly path: string,
    private readonly held: Held[],
    private readonly name: string,
  ) {}

  /** Takes `folder` over. */
  static async create(root: string, folder: Held): Promise<StagedFile> {
    const name = `${stagingPrefix}${randomUUID()}`;
    const held = [folder];
    try {
      if (folder.real !== root) {
        const { held: top } = await walk(root, []);
        held.push(top);
        // The executor may be allowed to write only further down.
        await symlink(join(relative(root, folder.real), name), top.path(name)).catch(() => undefined);
      }
      return new StagedFile(await open(folder.path(name), 'wx'), folder.path(name), held, name);
    } catch (error) {
      await remove(held, name);
      throw error;
    }
  }

  touch(): Promise<void> {
    return this.file.utimes(new Date(), new Date());
  }

  async close(): Promise<void> {
    await this.file.close().finally(() => remove(this.held, this.name));
  }
}

async function remove(folders: Held[], name: string): Promise<void> {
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
    const { held: top } = await walk(root, []);
    const folders = below ? [below.held, top] : [top];
    if (below && (await isAlive(below.held.path(name))))
      await Promise.all(folders.map((folder) => folder.release()));
    else await remove(folders, name);
  }
}
