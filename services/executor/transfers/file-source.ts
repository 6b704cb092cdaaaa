import { type FileHandle, open } from 'node:fs/promises';
import { chunkBytes } from '../../../libs/bus/index.ts';
import type { FileTarget } from './file-roots.ts';
import { type ConfirmAudit, fail, type Source } from './sink-and-source.ts';
import { walk } from './walk.ts';

/** Gives the file as it was opened, even if an upload replaces it meanwhile. */
export async function openFile(target: FileTarget, confirmAudit: ConfirmAudit): Promise<Source> {
  const { pinned, missing, real } = await walk(target.folder, target.segments);
  const item = { path: target.segments.join('/'), size: pinned.stats.size };
  let file: FileHandle | undefined;
  try {
    const wouldRefuse = target.checkPath(real);
    if (missing.length > 0) fail('file-not-found', `The root ${target.root} has no such file.`);
    if (!pinned.stats.isFile())
      fail('file-not-found', 'The path names something that is not a regular file.');
    file = await open(pinned.path(), 'r');
    await confirmAudit([...wouldRefuse, { action: 'fileDownloaded', root: target.root, ...item }]);
    return sourceOf(file, item);
  } catch (error) {
    await file?.close();
    throw error;
  } finally {
    await pinned.release();
  }
}

function sourceOf(file: FileHandle, item: Source['item']): Source {
  // The bus has copied one chunk before the next is asked for.
  const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, item.size));
  let position = 0;
  return {
    item,
    async read() {
      const { bytesRead } = await file.read(
        buffer,
        0,
        Math.min(buffer.length, item.size - position),
        position,
      );
      position += bytesRead;
      return buffer.subarray(0, bytesRead);
    },
    touch: () => Promise.resolve(),
    close: () => file.close(),
  };
}
