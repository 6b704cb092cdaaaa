import type { Msg } from 'nats';
import type { SetAsideMessage } from '../../../contracts/index.ts';
import { type Connection, decode } from './connection.ts';
import { subjects } from './subjects.ts';

/** As text in JSON, a longer one might not fit in a message. */
const keptBytes = 150_000;

/** Keeps a message that cannot be handled, for an operator to look at. Resolves to whether it was stored. */
export async function setAside(
  connection: Connection,
  { subject, data }: Pick<Msg, 'subject' | 'data'>,
  error: unknown,
): Promise<boolean> {
  const { log, service } = connection;
  // The parser's own message quotes the text, which may be a caller's.
  const cause = error instanceof SyntaxError ? 'It is not JSON.' : (error as Error).message;
  const kept: SetAsideMessage = {
    v: 1,
    time: new Date().toISOString(),
    subject,
    cause,
    bytes: data.length,
    text: decode(data.subarray(0, keptBytes)),
  };
  try {
    await connection.store(subjects.setAside(service), kept);
    log.error({ subject, cause }, 'a message cannot be handled, and was set aside');
    return true;
  } catch (err) {
    log.error({ err, subject, cause }, 'a message cannot be handled, nor set aside');
    return false;
  }
}
