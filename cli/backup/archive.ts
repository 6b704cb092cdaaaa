import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type BackupEnd, type BackupEntry, contract } from '../../contracts/index.ts';
import { syncFolder } from '../../libs/audit/log/index.ts';

const lead = 'pwshgate backup ';
const firstLine = Buffer.from(`${lead}1\n`);
const entries = contract<BackupEntry>('BackupEntry');
const bufferBytes = 1 << 20;
/** The most that NATS can be set to carry. */
const maxFrameBytes = 65 << 20;

export type Frame = [entry: Exclude<BackupEntry, BackupEnd>, data?: Uint8Array];

/** The lengths of the entry's JSON and of the data, as 32 bits each, and then those two. */
function encode(entry: BackupEntry, data: Uint8Array = Buffer.alloc(0)): Buffer {
  const json = Buffer.from(JSON.stringify(entry));
  const lengths = Buffer.alloc(8);
  lengths.writeUInt32BE(json.length);
  lengths.writeUInt32BE(data.length, 4);
  return Buffer.concat([lengths, json, data]);
}

/** The file gets its name only when it is whole and on the disk. */
export async function writeArchive(
  path: string,
  frames: AsyncIterable<Frame> | Iterable<Frame>,
): Promise<void> {
  const draft = `${path}.${randomUUID().slice(0, 8)}.part`;
  const file = await open(draft, 'wx', 0o600).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(`Cannot write ${path} (${code}).`);
  });
  try {
    const hash = createHash('sha256').update(firstLine);
    let waiting: Buffer[] = [firstLine];
    let bytes = 0;
    for await (const [entry, data] of frames) {
      const frame = encode(entry, data);
      hash.update(frame);
      waiting.push(frame);
      bytes += frame.length;
      if (bytes < bufferBytes) continue;
      await file.appendFile(Buffer.concat(waiting));
      [waiting, bytes] = [[], 0];
    }
    await file.appendFile(Buffer.concat([...waiting, encode({ type: 'end', sha256: hash.digest('hex') })]));
    await file.datasync();
    await file.close();
    await rename(draft, path);
    await syncFolder(dirname(path));
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}

/** Throws at the latest after the last frame if the file is not as it was written. So read it once before acting. */
export async function* readArchive(file: FileHandle): AsyncGenerator<Required<Frame>> {
  let held: Buffer = Buffer.alloc(0);
  let position = 0;
  /** Fewer at the file's end. */
  async function take(length: number): Promise<Buffer> {
    while (held.length < length) {
      const room = Buffer.allocUnsafe(Math.max(bufferBytes, length - held.length));
      const { bytesRead } = await file.read(room, 0, room.length, position);
      if (bytesRead === 0) break;
      position += bytesRead;
      held = Buffer.concat([held, room.subarray(0, bytesRead)]);
    }
    const taken = held.subarray(0, length);
    held = held.subarray(length);
    return taken;
  }
  const damaged = (how: string): Error => new Error(`The backup is damaged: ${how}.`);

  const start = await take(firstLine.length);
  if (!start.toString().startsWith(lead)) throw new Error('This is not a pwshgate backup.');
  if (!start.equals(firstLine)) throw new Error('This release reads only version 1 of the backup format.');
  const hash = createHash('sha256').update(start);
  for (;;) {
    const where = `the frame at byte ${position - held.length}`;
    const lengths = await take(8);
    if (lengths.length < 8) throw damaged('it is cut off');
    const jsonBytes = lengths.readUInt32BE();
    const frameBytes = jsonBytes + lengths.readUInt32BE(4);
    if (frameBytes > maxFrameBytes) throw damaged(`${where} is too long`);
    const frame = await take(frameBytes);
    if (frame.length < frameBytes) throw damaged('it is cut off');
    let entry: BackupEntry;
    try {
      entry = entries.parse(frame.toString('utf8', 0, jsonBytes));
    } catch {
      throw damaged(`${where} cannot be read`);
    }
    if (entry.type === 'end') {
      if (entry.sha256 !== hash.digest('hex')) throw damaged('its checksum is wrong');
      if ((await take(1)).length > 0) throw damaged('there are bytes after its end');
      return;
    }
    hash.update(lengths).update(frame);
    yield [entry, frame.subarray(jsonBytes)];
  }
}
