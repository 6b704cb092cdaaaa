import { createHash } from 'node:crypto';
import {
  decodeJwt,
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  type JWTVerifyOptions,
  jwtVerify,
} from 'jose';
import { LRUCache } from 'lru-cache';
import type { IdentityProvider } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import type { FailureReason } from './failure-reasons.ts';
import { issuerHints } from './issuer-hints.ts';
import { type NotAccepted, refused, unavailable } from './login-result.ts';
import { type KeySet, ProviderKeys } from './provider-keys.ts';
import { providerUser } from './provider-user.ts';
import { checkTokenTimes, leewaySeconds, reasonOf } from './token-claims.ts';
import { User } from './user.ts';

const algorithms = ['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => `${family}${bits}`));
/** The length of all remembered tokens together. Their claims take a few times as much memory. */
const maxRememberedBytes = 16 << 20;

interface Provider {
  settings: IdentityProvider;
  keys: ProviderKeys;
}

interface Verified {
  user: User;
  provider: Provider;
  keySet: KeySet;
  /** Unix milliseconds. */
  goodUntil: number;
}

export function isProviderToken(token: string): boolean {
  try {
    return algorithms.includes(decodeProtectedHeader(token).alg ?? '');
  } catch {
    return false;
  }
}

/** Logs in with a token that an identity provider signed. */
export function providerLogin(
  configured: IdentityProvider[],
  log: Log,
): (token: string) => Promise<User | NotAccepted> {
  const providers = new Map(
    configured.map((settings) => [settings.issuer, { settings, keys: new ProviderKeys(settings, log) }]),
  );
  const remembered = new LRUCache<string, Verified>({ max: 10_000, maxSize: maxRememberedBytes });
  const hintAt = issuerHints(configured, log);

  return async (token) => {
    const id = createHash('sha256').update(token).digest('base64');
    const known = remembered.get(id);
    // Under another set of keys it is verified again, since its own key may have been withdrawn.
    if (known && Date.now() < known.goodUntil && known.keySet === (await known.provider.keys.current()))
      return known.user;

    const issuer = issuerOf(token);
    const provider = typeof issuer === 'string' && providers.get(issuer);
    if (!provider && typeof issuer === 'string') hintAt(issuer);
    if (!provider) return refused(issuer === undefined ? 'malformedToken' : 'unknownIssuer');
    const verified = await verify(token, provider);
    if ('state' in verified) return verified;

    const { payload, keySet } = verified;
    const user = remembered.get(id)?.user ?? providerUser(payload, provider.settings);
    const goodUntil = ((payload.exp ?? 0) + leewaySeconds) * 1000;
    if (user instanceof User)
      remembered.set(id, { user, provider, keySet, goodUntil }, { size: token.length });
    return user;
  };
}

/** Undefined for a token that cannot be read. */
function issuerOf(token: string): unknown {
  try {
    return decodeJwt(token).iss ?? null;
  } catch {
    return undefined;
  }
}

async function verify(
  token: string,
  { settings, keys }: Provider,
): Promise<{ payload: JWTPayload; keySet: KeySet } | NotAccepted> {
  const { issuer, audience } = settings;
  const rules = { issuer, audience, algorithms, requiredClaims: ['exp'], clockTolerance: leewaySeconds };
  let keySet = await keys.current();
  if (!keySet) return unavailable('providerUnavailable');
  let payload = await verifyUnder(keySet, token, rules);
  const hasNoKeyId = payload === 'badSignature' && decodeProtectedHeader(token).kid === undefined;
  if (payload === 'unknownKeyId' || hasNoKeyId) {
    const renewed = (await keys.renewed()) ?? keySet;
    if (renewed !== keySet) payload = await verifyUnder(renewed, token, rules);
    else if (keys.down) return unavailable('providerUnavailable');
    keySet = renewed;
  }
  if (typeof payload === 'string') return refused(payload, { issuer });
  const fault = checkTokenTimes(payload, Date.now() / 1000);
  return fault ? refused(fault, { issuer }) : { payload, keySet };
}

async function verifyUnder(
  key: Parameters<typeof jwtVerify>[1],
  token: string,
  rules: JWTVerifyOptions,
): Promise<JWTPayload | FailureReason> {
  try {
    return (await jwtVerify(token, key, rules)).payload;
  } catch (error) {
    if (error instanceof errors.JWKSNoMatchingKey) return 'unknownKeyId';
    if (error instanceof errors.JWSSignatureVerificationFailed) return 'badSignature';
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) return reasonOf(error);
    for await (const candidate of error) {
      const outcome = await verifyUnder(() => candidate, token, rules);
      if (outcome !== 'badSignature') return outcome;
    }
    return 'badSignature';
  }
}
