import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import type { FastifyReply } from 'fastify';
import type { HttpAnswer } from './route.ts';

const lingerMs = 10_000;
/** A client that stops reading must not hold a file open for good. */
const stalledMs = 60_000;

export function send(
  reply: FastifyReply,
  { status, headers, body, bytes = Buffer.from(body), download, stream }: HttpAnswer,
): FastifyReply {
  reply.code(status).header('Cache-Control', 'no-store').headers(headers);
  reply.header('X-Request-Id', reply.request.id);
  reply.header('X-Content-Type-Options', 'nosniff');
  if (stream) return reply.send(stream);

  if (download) {
    // Past Fastify, which would put its own document in place of a stream that fails before its first byte.
    reply.hijack().raw.writeHead(status, reply.getHeaders() as OutgoingHttpHeaders);
    pipeline(download, reply.raw.setTimeout(stalledMs)).catch(() => undefined);
    return reply;
  }

  const message = reply.request.raw;
  if (!isStillSending(message)) return reply.send(bytes);
  reply.header('Content-Length', bytes.length);
  return reply.send(Readable.from(answerThenLinger(bytes, message)));
}

function isStillSending({ complete, destroyed, headers }: IncomingMessage): boolean {
  return !complete && !destroyed && (Number(headers['content-length']) > 0 || 'transfer-encoding' in headers);
}

/**
 * Closing a socket with unread bytes resets it, and a client that writes its whole body before it reads would
 * lose the answer. So the answer goes out at once, and the rest of the body is thrown away for a while.
 */
async function* answerThenLinger(bytes: Buffer, message: IncomingMessage): AsyncGenerator<Buffer> {
  message.resume();
  yield bytes;
  await finished(message, { signal: AbortSignal.timeout(lingerMs) }).catch(() => message.socket.destroy());
}
