import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { Echoes } from './echoes.ts';
import { passedHeaders } from './headers.ts';
import { Refusal } from './refusal.ts';

const unpackers = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** The relay asks for no compression, but some servers compress anyway. */
function unpackersFor({ headers }: IncomingMessage): Transform[] {
  const { 'content-encoding': coding = '', 'transfer-encoding': framing = 'chunked' } = headers;
  const unpacker = unpackers.get(coding.toLowerCase());
  // Some servers name their character set here.
  const isPlain = /^(|identity|none|binary|utf-?8)$/i.test(coding);
  if (!/^chunked$/i.test(framing) || !(unpacker || isPlain)) throw new Refusal('unreadableAnswer');
  return unpacker ? [unpacker()] : [];
}

/** Gives the script the server's answer without its echoes, and without trailers. */
export async function passAnswer(answer: IncomingMessage, to: ServerResponse, echoes: Echoes): Promise<void> {
  const { statusCode = 502, statusMessage = '' } = answer;
  const length = answer.headers['content-length'];
  const hasBody = to.req.method !== 'HEAD' && statusCode !== 204 && statusCode !== 304 && length !== '0';
  const unpacking = hasBody ? unpackersFor(answer) : [];
  const isUnpacked = unpacking.length > 0;
  const headers = passedHeaders(answer, isUnpacked ? /^content-(encoding|md5|digest)$/i : undefined)
    .flat()
    .map((text) => echoes.hiddenIn(text));
  if (length && !isUnpacked) headers.push('Content-Length', length);
  to.writeHead(statusCode, echoes.hiddenIn(statusMessage), headers);
  // The first event of a stream may be far off.
  if (!length) to.flushHeaders();
  await pipeline([answer, ...unpacking, echoes.hiddenInBody(), to]);
}

/** The cause is in the status line too, since that is all that many clients show. */
export function ownAnswer(status: number, cause: string): string {
  const line = `pwshgate: ${cause.replace(/[^ -~]/g, '?').slice(0, 1000)}`;
  const headers = ['Content-Type: text/plain', `Content-Length: ${line.length + 2}`, 'Connection: close'];
  return [`HTTP/1.1 ${status} ${line}`, ...headers, '', `${line}.\n`].join('\r\n');
}
