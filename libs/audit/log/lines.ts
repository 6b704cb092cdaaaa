import type { FileHandle } from 'node:fs/promises';

const newline = 0x0a;
const chunkBytes = 256 * 1024;
/** Far more than NATS carries. A longer line comes in pieces, so a damaged file cannot use up the memory. */
const maxLineBytes = 16 * 1024 * 1024;

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** The whole lines from `cursor` on, in batches and without their line ends. Moves the cursor past them. */
export async function* linesOf(
  file: FileHandle,
  cursor: { offset: number } = { offset: 0 },
  end: number = Number.POSITIVE_INFINITY,
): AsyncGenerator<Buffer[]> {
  for (let length = chunkBytes; cursor.offset < end; ) {
    const bytes = await readAt(file, cursor.offset, Math.min(length, end - cursor.offset));
    const lines: Buffer[] = [];
    let start = 0;
    for (let at = bytes.indexOf(newline); at >= 0; at = bytes.indexOf(newline, start)) {
      lines.push(bytes.subarray(start, at));
      start = at + 1;
    }
    if (start > 0) {
      cursor.offset += start;
      yield lines;
    } else if (bytes.length < length) return;
    else if (length < maxLineBytes) length *= 2;
    else {
      cursor.offset += length;
      yield [bytes];
    }
  }
}

/** The size of the file without the half line that it may end in. */
export async function wholeLinesSize(file: FileHandle): Promise<number> {
  for (let end = (await file.stat()).size; end > 0; end -= chunkBytes) {
    const start = Math.max(0, end - chunkBytes);
    const at = (await readAt(file, start, end - start)).lastIndexOf(newline);
    if (at >= 0) return start + at + 1;
  }
  return 0;
}

/** The lines before `end`, which follows a line end, the last one first. */
export async function* linesBackward(file: FileHandle, end: number): AsyncGenerator<Buffer[]> {
  let rest: Buffer = Buffer.alloc(0);
  for (let upTo = end - 1; upTo > 0; upTo -= chunkBytes) {
    const start = Math.max(0, upTo - chunkBytes);
    rest = Buffer.concat([await readAt(file, start, upTo - start), rest]);
    const lines: Buffer[] = [];
    for (let at = rest.lastIndexOf(newline); at >= 0; at = rest.lastIndexOf(newline)) {
      lines.push(rest.subarray(at + 1));
      rest = rest.subarray(0, at);
    }
    if (start === 0 || rest.length > maxLineBytes) {
      lines.push(rest);
      rest = Buffer.alloc(0);
    }
    yield lines;
  }
}
