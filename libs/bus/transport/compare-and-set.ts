import { setTimeout as sleep } from 'node:timers/promises';
import { codes, errorText, jetStreamCode } from './error-codes.ts';
import type { Header } from './publish-acks.ts';
import type { ServerErrors } from './server-errors.ts';

const timeoutMs = 5000;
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
  const giveUpAt = Date.now() + timeoutMs;
  for (let pauseMs = 2; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
    try {
      return await write();
    } catch (error) {
      const code = jetStreamCode(error);
      if (code === codes.wrongLastSequence) return undefined;
      if (code !== codes.otherWriteInFlight && code !== codes.leaderNotReady) throw error;
      if (Date.now() > giveUpAt) {
        // Given as text, because this code is normal for a moment and so is not logged.
        errors.note('a write that stayed undecided', new Error(errorText(error)));
        throw error;
      }
    }
    // A random pause, so that competing writers do not keep colliding.
    await sleep(pauseMs * (0.5 + Math.random()));
  }
}
