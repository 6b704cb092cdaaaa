import type { MsgHdrs } from 'nats';
import { subjects } from './subjects.ts';

const eventPrefix = subjects.events('*').slice(0, -1);

/** More than what a stored event takes beyond its headers and its data. */
export const blockBytes = 64;

/**
 * NATS 2.9 admits a message to a full stream by the size of its headers and data alone, and then drops the oldest
 * message when the stored size is over the limit. That cannot happen while the limit and every stored size are whole
 * blocks, so this adds spaces to an event's JSON.
 */
export function padEvent(subject: string, json: Uint8Array, headers: MsgHdrs | undefined): Uint8Array {
  if (!subject.startsWith(eventPrefix)) return json;
  const stored = 30 + subject.length + (headers ? 4 + Buffer.byteLength(`${headers}`) : 0) + json.length;
  const padded = Buffer.allocUnsafe(json.length + ((blockBytes - (stored % blockBytes)) % blockBytes));
  padded.set(json);
  return padded.fill(' ', json.length);
}
