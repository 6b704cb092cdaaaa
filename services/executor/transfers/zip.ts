import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { ProblemError, type Settings } from '../../../contracts/index.ts';
import { isAbsolute, PathEscape, segmentsOf } from '../../../libs/access/transfer-paths/index.ts';
import { fail } from './sink-and-source.ts';

export type UploadLimits = Pick<Settings['limits'], 'maxUploadFiles' | 'maxUnpackedBytes'>;

const unixType = { mask: 0o170000, plain: [0, 0o100000, 0o040000] };

/** Office documents and packages are zips too, and must stay whole. So an extension decides. */
export function isZip(path: string, start: Uint8Array): boolean {
  const extension = posix.extname(path).toLowerCase();
  return extension ? extension === '.zip' : Buffer.from(start.subarray(0, 4)).toString() === 'PK\x03\x04';
}

function unreadable(error: unknown): never {
  if (error instanceof ProblemError) throw error;
  return fail('bad-zip', `The zip cannot be read: ${(error as Error).message.slice(0, 200)}.`);
}

function checkEntry(name: string, { externalFileAttributes }: Entry): void {
  const entry = `The zip's entry ${JSON.stringify(name.slice(0, 200))}`;
  if (!unixType.plain.includes((externalFileAttributes >>> 16) & unixType.mask))
    throw new PathEscape('zipLink', `${entry} is a link or a device.`);
  const leaves = new PathEscape('zipEntry', `${entry} leaves its folder.`);
  if (isAbsolute(name)) throw leaves;
  try {
    if (segmentsOf(name).length === 0 && !name.endsWith('/')) fail('bad-zip', `${entry} has no name.`);
  } catch (error) {
    throw error instanceof PathEscape ? leaves : error;
  }
}

/** The library fails an entry that is longer than it says. It does not look at checksums. */
async function* chunksOf(zip: ZipFile, entry: Entry): AsyncGenerator<Buffer> {
  try {
    let sum = 0;
    for await (const chunk of await zip.openReadStreamPromise(entry)) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
    if (sum !== entry.crc32) throw new Error("an entry's checksum is wrong");
  } catch (error) {
    unreadable(error);
  }
}

/** A zip's list is at its end, so it is kept in a file first. The file has no name, and so cannot be left behind. */
export class ZipSpool {
  private constructor(private readonly file: FileHandle) {}

  static async open(): Promise<ZipSpool> {
    const path = join(tmpdir(), `pwshgate-zip-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    await unlink(path);
    return new ZipSpool(file);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.file.writeFile(bytes);
  }

  /** Checks the whole list before it gives a file. `used` is what the upload has had of the limits. */
  async *files(
    limits: UploadLimits,
    used: { files: number; bytes: number },
  ): AsyncGenerator<{ name: string; chunks: AsyncIterable<Buffer> }> {
    const { zip, files } = await this.list(limits, used).catch(unreadable);
    for (const { name, entry } of files) yield { name, chunks: chunksOf(zip, entry) };
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async list(
    { maxUploadFiles, maxUnpackedBytes }: UploadLimits,
    used: { files: number; bytes: number },
  ): Promise<{ zip: ZipFile; files: { name: string; entry: Entry }[] }> {
    const { default: yauzl } = await import('yauzl');
    // Names are decoded here, so that a bad one is refused with its own cause.
    const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
    const zip = await yauzl.fromFdPromise(this.file.fd, options);
    if (used.files + zip.entryCount > maxUploadFiles)
      fail('body-too-large', `The zip has more than ${maxUploadFiles} entries (limits.maxUploadFiles).`);
    const files = [];
    let { bytes } = used;
    for await (const entry of zip.eachEntry()) {
      const name = yauzl.getFileNameLowLevel(
        entry.generalPurposeBitFlag,
        entry.fileNameRaw,
        entry.extraFields,
        false,
      );
      checkEntry(name, entry);
      bytes += entry.uncompressedSize;
      if (bytes > maxUnpackedBytes)
        fail(
          'body-too-large',
          `The zip unpacks to more than ${maxUnpackedBytes} bytes (limits.maxUnpackedBytes).`,
        );
      if (!name.endsWith('/')) files.push({ name, entry });
    }
    return { zip, files };
  }
}
