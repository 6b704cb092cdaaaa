import { createHash, hash } from 'node:crypto';
import type { AuditRecord, ChainPosition } from '../../../contracts/index.ts';

/** One line of the log. */
export type LoggedRecord = AuditRecord & ChainPosition;

const ending = /,"seq":([1-9]\d{0,14}),"hash":"([0-9a-f]{64})"\}$/;
const hashFieldBytes = ',"hash":""}'.length + 64;
const longestEnding = hashFieldBytes + ',"seq":'.length + 15;

/** Where a chain begins. It differs for each log, so that records cannot move between logs. */
export const genesis = (logId: string): ChainPosition => ({ seq: 0, hash: hash('sha256', logId) });

export const samePosition = (a: ChainPosition | undefined, b: ChainPosition): boolean =>
  a?.seq === b.seq && a.hash === b.hash;

/** A line's hash covers the hash before it, and its own bytes up to that field. */
export function chainRecords(
  after: ChainPosition,
  records: Iterable<AuditRecord>,
): { bytes: Buffer; head: ChainPosition } {
  let { seq, hash: last } = after;
  let text = '';
  for (const record of records) {
    const body = `${JSON.stringify(record).slice(0, -1)},"seq":${++seq}`;
    last = hash('sha256', last + body);
    text += `${body},"hash":"${last}"}\n`;
  }
  return { bytes: Buffer.from(text), head: { seq, hash: last } };
}

/** The sequence and hash that the line states. Neither is verified. */
export function positionOf(line: Buffer): ChainPosition | undefined {
  const [, seq, stated] =
    ending.exec(line.toString('latin1', Math.max(0, line.length - longestEnding))) ?? [];
  return stated ? { seq: Number(seq), hash: stated } : undefined;
}

/** The hash that the line must have if it comes after `before`. */
export function hashAfter(before: ChainPosition, line: Buffer): string {
  return createHash('sha256').update(before.hash).update(line.subarray(0, -hashFieldBytes)).digest('hex');
}

export function recordIn(line: Buffer): LoggedRecord | undefined {
  try {
    const record = JSON.parse(line.toString());
    const isRecord = ['id', 'time', 'action'].every((field) => typeof record[field] === 'string');
    return isRecord ? record : undefined;
  } catch {
    return undefined;
  }
}
