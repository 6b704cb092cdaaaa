import type { JWTPayload } from 'jose';
import type { IdentityProvider } from '../../../contracts/index.ts';
import { truncated } from '../http/caller-text.ts';
import { type Refused, refused } from './login-result.ts';
import { claimNamed, claimsOf } from './provider-claims.ts';
import { User } from './user.ts';
import { isUserName } from './user-name.ts';

const maxScopeLength = 4096;

/** Whom a verified token speaks of. */
export function providerUser(payload: JWTPayload, { issuer, nameClaim }: IdentityProvider): User | Refused {
  const name = claimNamed(payload, nameClaim);
  if (!isUserName(name)) return refused('badName', { issuer });

  // A scope may choose a narrower profile, so one that cannot be carried whole refuses the token.
  const scopes = [payload.scope ?? payload.scp ?? []].flat();
  const scope = scopes.every((entry) => typeof entry === 'string') ? scopes.join(' ') : undefined;
  if (scope === undefined || scope.length > maxScopeLength)
    return refused('badScope', { user: name, issuer });

  const { _claim_names: elsewhere, hasgroups, client_session: session } = payload;
  const groupsLeftOut = Object.hasOwn(elsewhere ?? {}, 'groups') || hasgroups === true;
  return new User(
    { name, issuer, exactName: nameClaim === 'sub', claims: claimsOf(payload) },
    {
      kind: 'provider',
      scope: scope || undefined,
      groupsLeftOut: groupsLeftOut || undefined,
      clientSession: typeof session === 'string' ? truncated(session) : undefined,
    },
  );
}
