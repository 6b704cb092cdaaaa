import type { MsgRequest, StoredMsg } from 'nats';
import type { Connection } from './connection.ts';
import { codes, jetStreamCode } from './error-codes.ts';

const maxAtOnce = 64;

export function unlessNoMessage(error: unknown): undefined {
  if (jetStreamCode(error) === codes.noMessage) return undefined;
  throw error;
}

export async function findMessage(
  connection: Connection,
  stream: string,
  query: MsgRequest,
): Promise<StoredMsg | undefined> {
  return (await connection.manager()).streams.getMessage(stream, query).catch(unlessNoMessage);
}

/**
 * A stream's messages in order, up to `last` or until no more are there. It needs no consumer, so it leaves a work
 * queue as it is.
 */
export async function* readStream(
  connection: Connection,
  stream: string,
  last: number = Number.POSITIVE_INFINITY,
): AsyncGenerator<StoredMsg> {
  for (let next = 1, atOnce = 1; next <= last; ) {
    const answers = await Promise.all(
      Array.from({ length: atOnce }, (_, step) =>
        findMessage(connection, stream, { seq: next + step, next_by_subj: '>' } as MsgRequest),
      ),
    );
    let found = 0;
    for (const message of answers) {
      if (!message || message.seq > last) return;
      // Where sequences are missing, several requests return the same message.
      if (message.seq < next) continue;
      yield message;
      next = message.seq + 1;
      found++;
    }
    atOnce = Math.min(maxAtOnce, found * 2);
  }
}
