import { decodeProtectedHeader, type JWTPayload } from 'jose';
import type { ApiKeyItem, Caller, Settings } from '../../../contracts/index.ts';
import { ownerOf } from '../../../libs/access/roles/index.ts';
import { isHmacAlgorithm } from '../../../libs/access/tokens/index.ts';
import { truncated } from '../http/caller-text.ts';
import { indexKeys, type Key, type KeyIndex, type OwnedKey, whyUnusable } from './key-index.ts';
import { KeySearch } from './key-search.ts';
import {
  type Accepted,
  type Login,
  type NotAccepted,
  type Refused,
  refused,
  unavailable,
} from './login-result.ts';
import { Secret, type SignedText } from './secret.ts';
import { claimsCheck } from './token-claims.ts';

const maxNameLength = 256;
const maxScopeLength = 1024;
const compactForm = /^[\w-]+\.[\w-]+\.[\w-]*$/;

type Token = SignedText & { keyId?: string; header: { crit?: unknown; b64?: unknown } };
type Signer = { secret: Secret; key?: Key };

/** Logs in with a token that a key's secret or the legacy secret signed. */
export function hmacLogin(
  settings: Pick<Settings, 'publicUrls' | 'tokens' | 'legacySharedSecret'>,
  keys: () => readonly ApiKeyItem[] | undefined,
): (token: string, now?: number, address?: string) => Promise<Login> {
  const legacy = settings.legacySharedSecret ? new Secret(settings.legacySharedSecret) : undefined;
  const checkClaims = claimsCheck(settings);
  const search = new KeySearch();

  async function findSigner(
    token: Token,
    keyIndex: KeyIndex,
    now: number,
    address: string,
  ): Promise<Signer | NotAccepted> {
    if (token.keyId !== undefined) return findById(token, keyIndex.byId.get(token.keyId));
    if (legacy?.signed(token)) {
      const holders = keyIndex.bySecret.get(legacy.text);
      return holders ? chooseAmong(holders, now) : { secret: legacy };
    }
    const holders = await search.find(token, keyIndex, address);
    if (holders === 'busy') return unavailable('tooManyLogins');
    if (holders === 'tooLong') return refused('keyIdNeeded');
    // A search can wait for seconds, in which its key may be switched off.
    const found = holders[0] && indexKeys(keys() ?? []).bySecret.get(holders[0].secret.text);
    return chooseAmong(found ?? [], now);
  }

  return async (text, now = Date.now(), address = '') => {
    const token = readToken(text);
    if ('reason' in token) return token;
    // The legacy secret waits for the keys too, since a key with the same secret would come first.
    const items = keys();
    if (!items) return unavailable('keysUnavailable');
    const signer = await findSigner(token, indexKeys(items), now, address);
    if ('reason' in signer) return signer;

    const { secret, key } = signer;
    if (!secret.isLongEnoughFor(token.algorithm))
      return refused('secretTooShort', { apiKey: key?.item.name });
    const claims = checkClaims(text, token.header, now);
    if (typeof claims === 'string') return refused(claims, { apiKey: key?.item.name });
    const unusable = key && whyUnusable(key, now);
    return unusable ? refused(unusable, { apiKey: key.item.name }) : identify(claims, key?.item);
  };
}

function readToken(text: string): Token | Refused {
  if (!compactForm.test(text)) return refused('malformedToken');
  let header: Record<string, unknown>;
  try {
    header = decodeProtectedHeader(text);
  } catch {
    return refused('malformedToken');
  }
  if (!isHmacAlgorithm(header.alg)) return refused('unsupportedAlgorithm');
  if (header.kid !== undefined && typeof header.kid !== 'string') return refused('malformedToken');
  const lastDot = text.lastIndexOf('.');
  return {
    algorithm: header.alg,
    keyId: header.kid,
    header,
    text: Buffer.from(text.slice(0, lastDot)),
    signature: Buffer.from(text.slice(lastDot + 1)),
  };
}

function findById(token: Token, keys: Key[] = []): Signer | Refused {
  const item = keys[0]?.item;
  if (!item) return refused('unknownKeyId');
  if (keys.some((key) => key.item !== item)) return refused('duplicateKeyId');
  const key = keys.find(({ secret }) => secret.signed(token));
  return key ? { secret: key.secret, key } : refused('badSignature', { apiKey: item.name });
}

/** A disabled key still matches its secret. Otherwise its holder could gain the legacy secret's rights. */
function chooseAmong(holders: Key[], now: number): Signer | Refused {
  const usable = holders.filter((key) => !whyUnusable(key, now));
  if (usable.length > 1) return refused('ambiguousKey');
  const key = usable[0] ?? holders[0];
  return key ? { secret: key.secret, key } : refused('badSignature');
}

function identify(claims: JWTPayload, key: OwnedKey | undefined): Accepted | Refused {
  const { name, scope, client_session: session } = claims;
  // A scope narrows rights, so one that cannot be carried whole refuses the token.
  if (scope !== undefined && (typeof scope !== 'string' || scope.length > maxScopeLength)) {
    return refused('badScope', { apiKey: key?.name });
  }
  const shared = { scope, clientSession: typeof session === 'string' ? truncated(session) : undefined };

  if (!key) {
    if (typeof name !== 'string' || !name.trim() || name.length > maxNameLength) return refused('badName');
    const caller: Caller = {
      id: `legacy:${name.toLowerCase()}`,
      kind: 'legacySecret',
      user: name,
      ...shared,
    };
    return { state: 'accepted', caller };
  }
  const id = ownerOf({ item: key, owner: key.owner });
  return {
    state: 'accepted',
    caller: { id, kind: 'apiKey', apiKey: key.name, user: key.impersonateUser, ...shared },
    limit: key.requestLimit
      ? { requests: key.requestLimit, windowSeconds: key.throttleWindow, action: key.throttleAction }
      : undefined,
  };
}
