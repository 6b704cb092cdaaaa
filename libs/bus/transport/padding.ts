import type { MsgHdrs } from 'nats';
import { buckets, subjects } from './subjects.ts';

const largestBlock = 256;

/**
 * The streams that are bounded in bytes and must lose nothing. A block is more than what a stored message takes beyond
 * its headers and its data: its subject, and 34 bytes.
 */
const blocks = Object.entries({
  [subjects.events('*')]: 64,
  [subjects.setAside('*')]: largestBlock,
  [subjects.jobLog('*')]: largestBlock,
  [`$KV.${buckets.keyUses}.*`]: largestBlock,
}).map(([pattern, bytes]) => ({ prefix: pattern.slice(0, -1), bytes }));

export const wholeBlocks = (bytes: number): number => Math.max(bytes - (bytes % largestBlock), largestBlock);

/**
 * NATS 2.9 admits a message to a full stream by the size of its headers and data alone, and then drops the oldest
 * message when the stored size is over the limit. That cannot happen while the limit and every stored size are whole
 * blocks, so this adds spaces to a message's JSON.
 */
export function padToBlocks(subject: string, json: Uint8Array, headers: MsgHdrs | undefined): Uint8Array {
  const block = blocks.find(({ prefix }) => subject.startsWith(prefix))?.bytes;
  if (!block) return json;
  const stored = 30 + subject.length + (headers ? 4 + Buffer.byteLength(`${headers}`) : 0) + json.length;
  const padded = Buffer.allocUnsafe(json.length + ((block - (stored % block)) % block));
  padded.set(json);
  return padded.fill(' ', json.length);
}
