import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ProblemError, problem } from '../../../../contracts/index.ts';
import type { UploadPart } from '../../calls/transfers.ts';
import { isZipped } from '../../http/body.ts';
import { truncated } from '../../http/caller-text.ts';
import { maxValues } from '../../http/query.ts';
import { reject } from '../../http/reject.ts';

function tooLarge(limit: number): never {
  return reject('body-too-large', `The upload is larger than ${limit} bytes (limits.maxUploadBytes).`);
}

/** The body as it arrives, unzipped. What the headers show to be wrong is thrown at once. */
export function streamBody(message: IncomingMessage, limit: number): AsyncIterable<Buffer> {
  const zipped = isZipped(message);
  if (!zipped && Number(message.headers['content-length']) > limit) tooLarge(limit);
  return chunksOf(message, zipped, limit);
}

/** The request is never destroyed, so that a refusal can still be sent. */
async function* chunksOf(message: IncomingMessage, zipped: boolean, limit: number): AsyncGenerator<Buffer> {
  const gunzip = zipped ? createGunzip({ chunkSize: 64 * 1024 }) : undefined;
  const body = gunzip ?? new PassThrough();
  let sent = 0;
  const count = (chunk: Buffer): void => {
    sent += chunk.length;
  };
  const onClose = (): void => {
    if (message.readableEnded) return;
    body.destroy(new ProblemError(problem('bad-request', 'The connection ended before the body did.')));
  };
  if (message.destroyed) onClose();
  message.on('close', onClose).on('data', count).pipe(body);
  try {
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > limit) tooLarge(limit);
      yield chunk;
    }
    if (gunzip && gunzip.bytesWritten < sent) reject('bad-gzip', 'Other bytes follow the gzip data.');
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    reject('bad-gzip', `The body is not valid gzip: ${(error as Error).message}.`);
  } finally {
    message.off('close', onClose).off('data', count).unpipe(body);
  }
}

function unreadableForm(error: unknown): never {
  if (error instanceof ProblemError) throw error;
  return reject('bad-request', `The multipart body cannot be read: ${truncated((error as Error).message)}.`);
}

/** The files of a multipart form, one after the other. Its other fields are passed over. */
export async function* formFiles(
  body: AsyncIterable<Buffer>,
  contentType: string,
): AsyncGenerator<UploadPart> {
  const { Busboy } = await import('@fastify/busboy');
  const source = Readable.from(body, { objectMode: false });
  try {
    const parser = new Busboy({
      headers: { 'content-type': contentType },
      preservePath: true,
      limits: { fields: 0, parts: 10 * maxValues },
    });
    let failure: Error | undefined;
    const files = new Set<Readable>();
    parser.on('file', (_field, file) => files.add(file.on('error', (error) => parser.emit('error', error))));
    parser.on('partsLimit', () => parser.emit('error', new Error('it has too many parts')));
    parser.on('error', (error: Error) => {
      failure ??= error;
      for (const file of files) file.destroy();
    });
    const arrivals = on(parser, 'file', { close: ['finish'] });
    source.on('error', (error) => parser.emit('error', error)).pipe(parser);

    async function* contentOf(file: Readable): AsyncGenerator<Buffer> {
      try {
        yield* file;
      } catch (error) {
        unreadableForm(failure ?? error);
      }
    }
    for await (const [_field, file, name] of arrivals) yield { name, content: contentOf(file) };
    if (failure) throw failure;
    if (files.size === 0) throw new Error('it has no file');
  } catch (error) {
    unreadableForm(error);
  } finally {
    source.destroy();
  }
}
