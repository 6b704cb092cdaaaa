import { setTimeout as sleep } from 'node:timers/promises';
import { codes, jetStreamCode, wordsOf } from './error-codes.ts';
import type { Header } from './receipts.ts';
import type { ServerErrors } from './server-errors.ts';

const patienceMs = 5000;
const longestPauseMs = 100;

/** Makes a write a compare-and-set. A subject that holds nothing has the revision 0. */
export const ifRevision = (revision: number): Header => [
  'Nats-Expected-Last-Subject-Sequence',
  `${revision}`,
];

/**
 * Every write that depends on a revision goes through here. Resolves to undefined when another write came first.
 * A cluster of 2.11 or newer does not compare while a rival write is in flight. That one may yet fail, and cannot
 * be read yet, so this waits and asks again.
 */
export async function compareAndSet<T>(
  errors: ServerErrors,
  write: () => Promise<T>,
): Promise<T | undefined> {
  const giveUpAt = Date.now() + patienceMs;
  for (let pauseMs = 2; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
    try {
      return await write();
    } catch (error) {
      const code = jetStreamCode(error);
      if (code === codes.wrongLastSequence) return undefined;
      if (code !== codes.rivalInFlight && code !== codes.leaderNotReady) throw error;
      if (Date.now() > giveUpAt) {
        // In words, since the code alone is not logged: it is usual for a moment.
        errors.note('a write that stayed undecided', new Error(wordsOf(error)));
        throw error;
      }
    }
    // Uneven, so that rivals do not keep meeting.
    await sleep(pauseMs * (0.5 + Math.random()));
  }
}
