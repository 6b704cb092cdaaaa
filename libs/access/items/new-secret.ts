import { randomBytes } from 'node:crypto';

/** 64 characters, which is enough for HS512, and none that a shell or YAML treats specially. */
export function newSecret(): string {
  return randomBytes(32).toString('hex');
}
