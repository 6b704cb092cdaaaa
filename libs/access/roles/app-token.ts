import { createHash, randomBytes } from 'node:crypto';
import type { AppTokenItem } from '../../../contracts/index.ts';
import { isSameSecret } from '../tokens/index.ts';

/** The prefix carries the format's version, and lets a secret scanner find a token. */
const format = /^pwg1_([\da-f]{16})_[\w-]{43}$/;

const hashOf = (token: string): string => createHash('sha256').update(token).digest('base64url');

/** The token holds 256 random bits, so a fast hash keeps it as safe as a slow one would. */
export function newAppToken(): { id: string; token: string; secretHash: string } {
  const id = randomBytes(8).toString('hex');
  const token = `pwg1_${id}_${randomBytes(32).toString('base64url')}`;
  return { id, token, secretHash: hashOf(token) };
}

/** Undefined for text that is no app token. */
export function appTokenId(token: string): string | undefined {
  return format.exec(token)?.[1];
}

export function isTokenOf({ secretHash }: AppTokenItem, token: string): boolean {
  return isSameSecret(hashOf(token), secretHash);
}
