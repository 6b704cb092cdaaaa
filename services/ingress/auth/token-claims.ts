import { base64url, errors, type JWTPayload, UnsecuredJWT } from 'jose';
import type { Settings } from '../../../contracts/index.ts';
import type { FailureReason } from './failure-reasons.ts';

export const leewaySeconds = 30;

export type ClaimsCheck = (
  token: string,
  header: { crit?: unknown; b64?: unknown },
  now: number,
) => JWTPayload | FailureReason;

/** For a token whose signature has been verified. Gives its claims, or the first thing wrong with them. */
export function claimsCheck({ publicUrls, tokens }: Pick<Settings, 'publicUrls' | 'tokens'>): ClaimsCheck {
  const rules = {
    issuer: tokens.issuers,
    audience: publicUrls.flatMap(audiencesOf),
    requiredClaims: tokens.requireIssuedAt ? ['exp', 'iat'] : ['exp'],
    clockTolerance: leewaySeconds,
  };
  return (token, { crit, b64 }, now) => {
    try {
      // jose checks claims without a signature only in this form. The header keeps what else it would refuse.
      const header = base64url.encode(JSON.stringify({ alg: 'none', crit, b64 }));
      const unsigned = `${header}.${token.split('.')[1]}.`;
      const { payload } = UnsecuredJWT.decode(unsigned, { ...rules, currentDate: new Date(now) });
      return checkTokenTimes(payload, now / 1000, tokens.maxLifetimeSeconds) ?? payload;
    } catch (error) {
      return reasonOf(error);
    }
  };
}

/** The SPE client names the origin alone, also when the gateway is served under a path. */
function audiencesOf(publicUrl: string): string[] {
  if (!/^https?:/i.test(publicUrl) || !URL.canParse(publicUrl)) return [publicUrl];
  const { origin } = new URL(publicUrl);
  return [publicUrl, `${publicUrl}/`, origin, `${origin}/`];
}

export function checkTokenTimes(
  { exp, iat }: JWTPayload,
  now: number,
  maxLifetime?: number,
): FailureReason | undefined {
  // JSON reads 1e999 as Infinity.
  if (exp === undefined || !Number.isFinite(exp) || !Number.isFinite(iat ?? 0)) return 'badTimeClaim';
  if (iat !== undefined && iat > now + leewaySeconds) return 'issuedInFuture';
  const start = iat ?? now + leewaySeconds;
  return maxLifetime !== undefined && exp - start > maxLifetime ? 'lifetimeTooLong' : undefined;
}

export function reasonOf(error: unknown): FailureReason {
  if (error instanceof errors.JWTExpired) return 'tokenExpired';
  if (!(error instanceof errors.JWTClaimValidationFailed)) return 'malformedToken';
  if (error.claim === 'iss') return 'badIssuer';
  if (error.claim === 'aud') return 'badAudience';
  if (error.reason === 'missing') return error.claim === 'iat' ? 'missingIssuedAt' : 'missingExpiry';
  return error.reason === 'invalid' ? 'badTimeClaim' : 'notYetValid';
}
