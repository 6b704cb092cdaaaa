import { isUtf8 } from 'node:buffer';
import type { RunInput } from '../../../../contracts/index.ts';
import { truncated } from '../../http/caller-text.ts';
import { maxValues, Query } from '../../http/query.ts';
import { reject } from '../../http/reject.ts';

export type Form = Required<Pick<RunInput, 'values' | 'streams'>>;

/** A stored script's values and streams from a request body of any type. */
export async function readForm(body: Buffer, contentType = ''): Promise<Form> {
  if (body.length === 0) return { values: [], streams: [] };
  if (/^multipart\/form-data\b/i.test(contentType)) {
    return readMultipart(body, contentType).catch((error: Error) =>
      reject('bad-request', `The multipart body cannot be read: ${truncated(error.message)}.`),
    );
  }
  const stream = { name: 'stream', base64: body.toString('base64') };
  if (!/^application\/x-www-form-urlencoded\b/i.test(contentType)) return { values: [], streams: [stream] };
  if (!isUtf8(body)) {
    reject('bad-request', 'The form is not UTF-8. Send a file with Content-Type: application/octet-stream.');
  }
  return { values: new Query(body.toString()).checked('form'), streams: [{ ...stream, isForm: true }] };
}

async function readMultipart(body: Buffer, contentType: string): Promise<Form> {
  const { Busboy } = await import('@fastify/busboy');
  const parser = new Busboy({
    headers: { 'content-type': contentType },
    limits: { fieldSize: body.length, parts: maxValues },
  });
  const values: Form['values'] = [];
  const files = new Map<string, { name: string; chunks: Buffer[] }>();

  await new Promise<void>((resolve, fail) => {
    parser.on('field', (name, value) => name && values.push({ name, value }));
    parser.on('file', (field, stream, fileName) => {
      const name = freeName(field || fileName || 'stream', files);
      const chunks: Buffer[] = [];
      files.set(name.toLowerCase(), { name, chunks });
      stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', fail);
    });
    parser.on('partsLimit', () => fail(new Error(`it has more than ${maxValues} parts`)));
    parser.on('error', fail).on('finish', resolve).end(body);
  });
  const streams = [...files.values()].map(({ name, chunks }) => ({
    name,
    base64: Buffer.concat(chunks).toString('base64'),
  }));
  return { values, streams };
}

/** A form may send several files in one field, and a hashtable holds each name once. */
function freeName(wanted: string, taken: Map<string, unknown>): string {
  let name = wanted;
  for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${wanted}.${count}`;
  return name;
}
