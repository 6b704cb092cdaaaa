import { version } from '../../libs/base/package/index.ts';
import { buckets, type Connection, StreamCopies, storedStreams } from '../../libs/bus/index.ts';
import { type Frame, writeArchive } from './archive.ts';
import { Contents, storeKeyCheck } from './contents.ts';
import { logFrames } from './log-copies.ts';

export interface BackupSource {
  connection: Connection;
  storeKey: string | undefined;
  auditFolder: string | undefined;
}

/** The gateway may be running. */
export async function backUp(
  path: string,
  { connection, storeKey, auditFolder }: BackupSource,
): Promise<Contents> {
  const copies = new StreamCopies(connection);
  if ((await copies.count(`KV_${buckets.items}`)) === undefined)
    throw new Error('This NATS holds no gateway, so there is nothing to back up.');
  async function* frames(): AsyncGenerator<Frame> {
    const time = new Date().toISOString();
    yield [{ type: 'start', time, release: version, storeKeyCheck: storeKey && storeKeyCheck(storeKey) }];
    for (const stream of storedStreams) yield* copies.read(stream);
    // Last: an event that left its queue meanwhile is in the log by now, and so is all that NATS has a checkpoint of.
    if (auditFolder) yield* logFrames(auditFolder);
  }
  const contents = new Contents();
  async function* noted(): AsyncGenerator<Frame> {
    for await (const frame of frames()) {
      contents.note(frame);
      yield frame;
    }
  }
  await writeArchive(path, noted());
  return contents;
}
