import { SignJWT } from 'jose';
import type { HmacAlgorithm } from './algorithms.ts';

export interface TokenRequest {
  secret: string;
  /** The key's access key id. Without it the gateway finds the key by the signature. */
  keyId?: string;
  /** Who the caller is under the legacy secret. A key names its own user. */
  user?: string;
  /** Profiles that narrow the caller's rights, separated by spaces. */
  scope?: string;
  /** The gateway's URL. Only its scheme, host and port go into the token. */
  audience: string;
  /** 30 when absent, as in the SPE client. */
  lifetimeSeconds?: number;
  algorithm?: HmacAlgorithm;
  /** One of the gateway's tokens.issuers. */
  issuer?: string;
}

/** Makes the kind of token that the SPE client makes. The gateway, not this, judges the secret's length. */
export function signToken(request: TokenRequest): Promise<string> {
  const { secret, keyId, user, scope, audience } = request;
  const { lifetimeSeconds = 30, algorithm = 'HS256', issuer = 'SPE Remoting' } = request;
  const now = Math.floor(Date.now() / 1000);
  return new SignJWT({ name: user, scope })
    .setProtectedHeader({ alg: algorithm, typ: 'JWT', kid: keyId })
    .setIssuer(issuer)
    .setAudience(/^https?:\/\//i.test(audience) ? new URL(audience).origin : audience)
    .setIssuedAt(now)
    .setExpirationTime(now + lifetimeSeconds)
    .sign(new TextEncoder().encode(secret));
}
