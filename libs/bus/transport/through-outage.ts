import { setTimeout as sleep } from 'node:timers/promises';
import { isRetryable } from './error-codes.ts';

const outageMs = 60_000;

/** Repeats a step while the bus is away. What JetStream itself refuses is not tried again. */
export async function retryThroughOutage<T>(
  step: () => Promise<T>,
  giveUpAt: number = Date.now() + outageMs,
): Promise<T> {
  for (; ; await sleep(250)) {
    try {
      return await step();
    } catch (error) {
      if (Date.now() > giveUpAt || !isRetryable(error)) throw error;
    }
  }
}
