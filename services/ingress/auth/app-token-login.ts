import { LRUCache } from 'lru-cache';
import type { AppTokenItem, IdentityProvider } from '../../../contracts/index.ts';
import { appTokenId, isTokenOf, withNameRule } from '../../../libs/access/roles/index.ts';
import type { People } from '../calls/backend.ts';
import { type Refused, refused } from './login-result.ts';
import { User } from './user.ts';

/** A token lives for months, so the policy scripts are asked about its granter again after this long. */
const rememberMs = 300_000;

export function appTokenLogin(
  providers: IdentityProvider[],
): (text: string, people: People) => User | Refused {
  const remembered = new LRUCache<AppTokenItem, User>({ max: 10_000, ttl: rememberMs });

  return (text, people) => {
    const appToken = appTokenId(text);
    const token = people.appToken(appToken ?? '');
    if (!token || !isTokenOf(token, text)) return refused('unknownAppToken', { appToken });
    // Written so that an unreadable date, which is NaN, counts as past.
    if (!(Date.now() < Date.parse(token.expires))) return refused('appTokenExpired', { appToken });
    const granter = withNameRule(token.granter, providers);
    const user = remembered.get(token) ?? new User(granter, { kind: 'appToken' }, { ...token, granter });
    remembered.set(token, user, { noUpdateTTL: remembered.has(token) });
    return user;
  };
}
