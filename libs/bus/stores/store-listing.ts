import { type MsgRequest, NatsError, type ObjectInfo, type StoredMsg } from 'nats';
import type { Connection } from '../transport/connection.ts';
import { findMessage } from '../transport/stream-reading.ts';

const readersAtOnce = 32;
const noStream = 10059;

/** What `read` makes of each key's latest entry, in no order. An entry that is rewritten meanwhile is not missed. */
export async function listEntries<T>(
  connection: Connection,
  bucket: string,
  read: (message: StoredMsg) => T | undefined,
): Promise<T[]> {
  const stream = `KV_${bucket}`;
  const found = new Map<string, { seq: number; value?: T }>();
  const readSpan = async (start: number, end: number): Promise<void> => {
    for (let seq = start; seq < end; ) {
      const message = await findMessage(connection, stream, { seq, next_by_subj: '>' } as MsgRequest);
      if (!message || message.seq >= end) return;
      const { subject, data } = message;
      // A removed entry leaves an empty message.
      if (message.seq > (found.get(subject)?.seq ?? 0))
        found.set(subject, { seq: message.seq, value: data.length > 0 ? read(message) : undefined });
      seq = message.seq + 1;
    }
  };
  const { streams } = await connection.manager();
  // A few more passes take what came meanwhile, without chasing a busy bucket for ever.
  for (let pass = 0, next = 1; pass < 3; pass++) {
    const { first_seq, last_seq } = (await streams.info(stream)).state;
    const [first, end] = [Math.max(first_seq, next), last_seq + 1];
    const span = Math.max(Math.ceil((end - first) / readersAtOnce), 16);
    const spans = [];
    for (let start = first; start < end; start += span)
      spans.push(readSpan(start, Math.min(start + span, end)));
    if (spans.length === 0) break;
    await Promise.all(spans);
    next = end;
  }
  return [...found.values()].flatMap(({ value }) => (value === undefined ? [] : [value]));
}

/** Undefined for a stream that is not there. */
export async function storeSize(
  connection: Connection,
  stream: string,
): Promise<{ usedBytes: number; maxBytes: number } | undefined> {
  const info = await (await connection.manager()).streams.info(stream).catch((error) => {
    if (!(error instanceof NatsError && error.api_error?.err_code === noStream)) throw error;
  });
  return info ? { usedBytes: info.state.bytes, maxBytes: info.config.max_bytes } : undefined;
}

/** Empty for an object store that is not there, which the client would otherwise create. */
export async function listObjects(connection: Connection, bucket: string): Promise<ObjectInfo[]> {
  if (!(await storeSize(connection, `OBJ_${bucket}`))?.usedBytes) return [];
  const objects = await (await connection.jetStream.views.os(bucket)).list();
  return [...new Map(objects.map((object) => [object.name, object])).values()];
}

/** Where an object store keeps an object's description. */
export function objectInfoSubject(bucket: string, name: string): string {
  return `$O.${bucket}.M.${paddedBase64Url(Buffer.from(name))}`;
}

export function paddedBase64Url(bytes: Buffer): string {
  return bytes.toString('base64').replace(/\+/g, '-').replace(/\//g, '_');
}
