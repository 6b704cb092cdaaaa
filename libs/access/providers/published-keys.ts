import { createPublicKey, type JsonWebKey } from 'node:crypto';
import type { JWK } from 'jose';
import type { IdentityProvider } from '../../../contracts/index.ts';
import { isSafeToFetch } from '../../base/addresses/index.ts';
import { fetchOutbound } from '../../base/outbound/index.ts';

/** For discovery and the keys together. */
const fetchTimeoutMs = 3000;
const maxAnswerBytes = 1 << 20;

export async function fetchPublishedKeys({ issuer, jwksUri }: IdentityProvider): Promise<JWK[]> {
  const signal = AbortSignal.timeout(fetchTimeoutMs);
  const address = jwksUri ?? (await discover(issuer, signal));
  const { keys } = await fetchDocument(address, signal);
  if (!Array.isArray(keys) || !keys.every((key) => key && typeof key === 'object'))
    throw new Error(`${address} answered with no list of keys.`);
  return keys;
}

/** Why tokens would be refused under a key of this set, or under all of them. */
export function keySetFaults(keys: JWK[]): string[] {
  const signing = keys.filter(({ use = 'sig', kty }) => use === 'sig' && (kty === 'RSA' || kty === 'EC'));
  if (signing.length === 0) return ['It publishes no RSA or EC signing key.'];
  return signing.flatMap((key) => {
    const label = `The key ${JSON.stringify(key.kid ?? '').slice(0, 100)}`;
    try {
      const bits =
        createPublicKey({ key: key as JsonWebKey, format: 'jwk' }).asymmetricKeyDetails?.modulusLength ??
        2048;
      return bits < 2048 ? `${label} has ${bits} bits, and RSA needs 2048.` : [];
    } catch (error) {
      return `${label} cannot be read: ${(error as Error).message}`;
    }
  });
}

async function discover(issuer: string, signal: AbortSignal): Promise<string> {
  const document = await fetchDocument(
    `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`,
    signal,
  );
  if (document.issuer !== issuer) {
    const named = JSON.stringify(document.issuer ?? null).slice(0, 256);
    throw new Error(`The discovery document names another issuer, ${named}.`);
  }
  const address = String(document.jwks_uri);
  // A provider elsewhere must not point the gateway at plain services on its own machine.
  const isDowngrade = /^https:/i.test(issuer) && !/^https:/i.test(address);
  if (!isSafeToFetch(address) || isDowngrade)
    throw new Error("The discovery document's jwks_uri is not https.");
  return address;
}

async function fetchDocument(address: string, signal: AbortSignal): Promise<Record<string, unknown>> {
  const response = await fetchOutbound(address, {
    signal,
    headers: { accept: 'application/json' },
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`${address} answered ${response.status}.`);
  }
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.length;
    if (bytes > maxAnswerBytes)
      throw new Error(`${address} answered with more than ${maxAnswerBytes} bytes.`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(new TextDecoder().decode(Buffer.concat(chunks))) ?? {};
  } catch {
    throw new Error(`${address} did not answer with JSON.`);
  }
}
