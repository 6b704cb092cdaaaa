import { timingSafeEqual } from 'node:crypto';

/** Takes as long wherever the two differ, so that a guesser learns nothing from its time. */
export function isSameSecret(given: string | Buffer, right: string): boolean {
  const [one, other] = [Buffer.from(given), Buffer.from(right)];
  return one.length === other.length && timingSafeEqual(one, other);
}
