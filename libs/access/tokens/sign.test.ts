import { createHmac } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { expect, test } from 'vitest';
import { signToken } from './index.ts';

const secret = 'bär-'.repeat(16);

test.each([
  ['HS256', 'sha256'],
  ['HS384', 'sha384'],
  ['HS512', 'sha512'],
])("%s signs with the secret's UTF-8 bytes", async (algorithm, hash) => {
  const token = await signToken({ secret, audience: 'https://gw.example', algorithm });
  const [header, payload, signature] = token.split('.');
  expect(signature).toBe(createHmac(hash, secret).update(`${header}.${payload}`).digest('base64url'));
});

test('a token names its key, user and the origin of its audience, and lives 30 seconds', async () => {
  const token = await signToken({
    secret,
    keyId: 'k1',
    user: 'corp\\a',
    audience: 'https://GW.example:443/x/',
  });
  const { iat, ...claims } = decodeJwt(token);
  expect(decodeProtectedHeader(token)).toEqual({ alg: 'HS256', typ: 'JWT', kid: 'k1' });
  expect(claims).toEqual({ iss: 'SPE Remoting', aud: 'https://gw.example', name: 'corp\\a', exp: iat + 30 });
});

test('what was not asked for is left out', async () => {
  const token = await signToken({ secret, audience: 'https://gw.example', lifetimeSeconds: 5 });
  const claims = decodeJwt(token);
  expect(decodeProtectedHeader(token)).not.toHaveProperty('kid');
  expect(claims).not.toHaveProperty('name');
  expect(claims.exp - claims.iat).toBe(5);
});
