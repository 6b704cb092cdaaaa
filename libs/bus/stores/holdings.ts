import { createHash } from 'node:crypto';
import type { Caller, Holder } from '../../../contracts/index.ts';

/** So that an idempotency key's entry fits two blocks. */
const longestName = 100;

/** Stands for whoever stored something before holders were recorded. */
export const ownerless: Holder = { id: 'ownerless', name: '(ownerless)' };

/** One thing that a caller has in a store. */
export interface Holding {
  id: string;
  holder: Holder;
  /** What it counts against the share. */
  bytes: number;
  /** ISO 8601. */
  time: string;
  state?: string;
  /** A blob's path, or a job's script. */
  name?: string;
  /** Absent when there is nothing to free. */
  remove?(): Promise<void>;
  /** Only a request that names it removes it. */
  isBusy?: boolean;
}

/** A user's app tokens have the user's share, or one person could fill a store with two. */
export function holderOf(
  callerId: string,
  { user, apiKey, issuer, granterId }: Pick<Caller, 'user' | 'apiKey' | 'issuer' | 'granterId'>,
): Holder {
  const person = `${user ?? callerId}${issuer ? ` (${issuer})` : ''}`;
  const name = apiKey === undefined ? person : `key ${apiKey}`;
  return {
    id: createHash('sha256')
      .update(granterId ?? callerId)
      .digest('hex')
      .slice(0, 24),
    name: name.slice(0, longestName),
  };
}

export const bytesOf = (holdings: Pick<Holding, 'bytes'>[]): number =>
  holdings.reduce((sum, { bytes }) => sum + bytes, 0);
