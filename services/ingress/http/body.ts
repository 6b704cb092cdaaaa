import type { IncomingMessage } from 'node:http';
import { ProblemError, problem } from '../../../contracts/index.ts';
import { quoted } from './caller-text.ts';
import { unzip } from './gzip.ts';
import { reject } from './reject.ts';

/** Throws for any other encoding than gzip. */
export function isZipped(message: IncomingMessage): boolean {
  const encoding = message.headers['content-encoding']?.toLowerCase() || 'identity';
  const zipped = encoding === 'gzip' || encoding === 'x-gzip';
  if (!zipped && encoding !== 'identity') {
    reject(
      'unsupported-encoding',
      `Content-Encoding ${quoted(encoding)} is not supported. Use gzip or none.`,
    );
  }
  return zipped;
}

/** The whole body, unzipped. `limit` counts the unzipped bytes. */
export async function readBody(
  message: IncomingMessage,
  limit: number,
  limitName: string = 'limits.maxBodyBytes',
): Promise<Buffer> {
  const zipped = isZipped(message);
  // Zipping makes random bytes a little longer.
  const sent = await receive(message, zipped ? limit + Math.ceil(limit / 8) + 1024 : limit);
  const body = sent?.length && zipped ? await unzip(sent, limit) : sent;
  if (body) return body;
  const measured = zipped ? ' after unzipping' : '';
  return reject('body-too-large', `The body is larger than ${limit} bytes${measured} (${limitName}).`);
}

/** Undefined as soon as the limit is passed. The stream is not destroyed, so the answer can still be sent. */
function receive(message: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  if (Number(message.headers['content-length']) > limit) return Promise.resolve(undefined);
  return new Promise((resolve, fail) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const onClose = (): void => {
      if (message.readableEnded) return;
      fail(new ProblemError(problem('bad-request', 'The connection ended before the body did.')));
    };
    if (message.destroyed) return onClose();
    message.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit) {
        chunks.push(chunk);
      } else {
        chunks.length = 0;
        resolve(undefined);
      }
    });
    message.on('end', () => resolve(size <= limit ? Buffer.concat(chunks.splice(0), size) : undefined));
    message.on('close', onClose);
  });
}
