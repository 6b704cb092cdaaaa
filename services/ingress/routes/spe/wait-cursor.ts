import { isSameSecret } from '../../../../libs/access/tokens/index.ts';
import type { JobMark } from '../../../../libs/bus/index.ts';
import type { Backend } from '../../calls/backend.ts';
import { reject } from '../../http/reject.ts';

/** The signature covers the job's id, so a cursor fits no other job. */
export function writeCursor(sign: Backend['sign'], jobId: string, { after, position = 0 }: JobMark): string {
  return `1.${after}.${position}.${sign(['wait cursor', 1, jobId, after, position])}`;
}

export function readCursor(sign: Backend['sign'], jobId: string, cursor: string): JobMark {
  const [, after, position] = /^1\.(\d{1,15})\.(\d{1,15})\./.exec(cursor) ?? [];
  const mark = { after: Number(after), position: Number(position) };
  if (!isSameSecret(cursor, writeCursor(sign, jobId, mark)))
    reject('bad-request', 'The cursor was not issued for this job. Leave it out to read from the start.');
  return mark;
}
