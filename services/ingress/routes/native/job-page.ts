import type { Job } from '../../../../contracts/index.ts';
import { reject } from '../../http/reject.ts';
import type { QueryValues } from './known-query.ts';

const defaultLimit = 100;
const maxLimit = 1000;
const states: Job['state'][] = ['queued', 'running', 'completed', 'failed', 'cancelled', 'lost', 'notRun'];

export interface PageQuery {
  limit: number;
  state?: string;
  before?: string;
}

const positionOf = ({ createdAt, id }: Job): string => `${String(createdAt).padStart(16, '0')} ${id}`;
const cursorAt = (position: string): string => Buffer.from(`1${position}`).toString('base64url');

export function readPageQuery({ limit = `${defaultLimit}`, cursor, state }: QueryValues): PageQuery {
  if (!/^[1-9]\d*$/.test(limit) || Number(limit) > maxLimit)
    reject('bad-request', `limit must be a whole number from 1 to ${maxLimit}.`);
  if (state !== undefined && !states.some((known) => known === state))
    reject('bad-request', `state must be one of ${states.join(', ')}.`);
  const before = cursor && Buffer.from(cursor, 'base64url').toString().slice(1);
  if (before !== undefined && !(/^\d{16} [\w-]{1,64}$/.test(before) && cursorAt(before) === cursor))
    reject('bad-request', 'cursor must be the nextCursor of an earlier page.');
  return { limit: Number(limit), state, before };
}

/** Newest first. The cursor is a position, so jobs that come or go meanwhile shift nothing. */
export function pageOf(
  jobs: Job[],
  { limit, state, before }: PageQuery,
): { items: Job[]; total: number; nextCursor?: string } {
  const all = jobs.filter((job) => !state || job.state === state);
  const rest = all
    .filter((job) => !before || positionOf(job) < before)
    .sort((one, other) => (positionOf(one) < positionOf(other) ? 1 : -1));
  const last = rest.length > limit ? rest[limit - 1] : undefined;
  return { items: rest.slice(0, limit), total: all.length, nextCursor: last && cursorAt(positionOf(last)) };
}
