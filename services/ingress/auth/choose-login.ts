import type { Settings } from '../../../contracts/index.ts';
import { appTokenId } from '../../../libs/access/roles/index.ts';
import type { Backend, People } from '../calls/backend.ts';
import { appTokenLogin } from './app-token-login.ts';
import { cookieLogin } from './cookie-login.ts';
import type { Credentials } from './credentials.ts';
import type { FailureCounter } from './failure-counter.ts';
import { hasNewerClaims } from './granter-claims.ts';
import { hmacLogin } from './hmac-login.ts';
import { type Login, refused, unavailable } from './login-result.ts';
import { passwordCheck } from './password-check.ts';
import { passwordLogin } from './password-login.ts';
import { isProviderToken, providerLogin } from './provider-login.ts';
import { User } from './user.ts';

/** Chooses the kind of login that fits the credentials, and gives a user their roles. */
export function chooseLogin(
  settings: Settings,
  backend: Backend,
  failures: FailureCounter,
): (credentials: Credentials, address: string) => Promise<Login> {
  const withSecret = hmacLogin(settings, () => backend.keys());
  const withProvider = providerLogin(settings.identityProviders, backend.log);
  const withAppToken = appTokenLogin(settings.identityProviders);
  const withPassword = passwordLogin(passwordCheck(settings, backend), failures);
  const withCookie = cookieLogin(settings, backend);
  const seen = new WeakSet<User>();

  async function identify(credentials: Credentials, address: string): Promise<User | Login> {
    if ('unusable' in credentials) return refused(credentials.unusable);
    if (credentials.kind === 'code') return credentials.redeem();
    if (credentials.kind === 'bearer' && !appTokenId(credentials.token)) {
      const { token } = credentials;
      return isProviderToken(token) ? withProvider(token) : withSecret(token, Date.now(), address);
    }
    const people = backend.people();
    if (!people) return unavailable('keysUnavailable');
    if (credentials.kind === 'cookie') return withCookie(credentials.cookieValue, people);
    return credentials.kind === 'bearer'
      ? withAppToken(credentials.token, people)
      : withPassword(credentials, people, address);
  }

  /** Runs only at a login's first call, since later the stored claims may be newer than the login's. */
  function passOnClaims(user: User, people: People): void {
    seen.add(user);
    if (!user.token && hasNewerClaims(user.principal, people.tokensOf(user.principal)))
      backend.updateGranterClaims(user.principal);
  }

  return async (credentials, address) => {
    const peopleBefore = backend.people();
    const user = await identify(credentials, address);
    if (!(user instanceof User)) return user;
    const people = backend.people();
    if (!people) return unavailable('keysUnavailable');
    // A check can take seconds, in which a local user's name may pass to another identity.
    const { name, issuer } = user.principal;
    if (
      issuer === undefined &&
      peopleBefore !== people &&
      peopleBefore?.idOf(user.principal) !== people.idOf(user.principal)
    )
      return refused('identityDisabled', { user: name });
    // A cookie's claims are those of its sign-in, which has passed them on.
    if (credentials.kind !== 'cookie' && !seen.has(user)) passOnClaims(user, people);
    return user.logIn(people, backend.securityEnvironment);
  };
}
