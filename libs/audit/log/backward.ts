import type { FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { type LogFiles, openIfPresent } from './folder.ts';
import { linesBackward, wholeLinesSize } from './lines.ts';

/** A log's lines in batches, the newest first, from the offset `end` of its current file. */
export async function* logBackward(
  folder: string,
  { rotated, current }: LogFiles,
  end: number,
): AsyncGenerator<Buffer[]> {
  if (current) yield* linesBackward(current, end);
  for (const name of rotated.toReversed()) {
    const file: FileHandle | undefined = await openIfPresent(join(folder, name));
    try {
      if (file) yield* linesBackward(file, await wholeLinesSize(file));
    } finally {
      await file?.close();
    }
  }
}
