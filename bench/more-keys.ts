import { createHash, randomUUID } from 'node:crypto';
import { signToken } from '../libs/access/tokens/index.ts';

const salt = randomUUID();

const secretOf = (name: string): string => createHash('sha256').update(`${salt}${name}`).digest('hex');

/** One more key under the benchmark's policy. */
export function keyNamed(name: string, fields: object = {}): object {
  return {
    kind: 'ApiKey',
    name,
    accessKeyId: name,
    sharedSecret: secretOf(name),
    policy: 'bench',
    impersonateUser: name,
    ...fields,
  };
}

export function tokenOf({ url }: { url: string }, name: string, keyId?: string): Promise<string> {
  return signToken({ secret: secretOf(name), keyId, audience: url, lifetimeSeconds: 3600 });
}
