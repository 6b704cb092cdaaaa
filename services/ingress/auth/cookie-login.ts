import { LRUCache } from 'lru-cache';
import type { BrowserLogin, Settings } from '../../../contracts/index.ts';
import { withNameRule } from '../../../libs/access/roles/index.ts';
import type { Backend, People } from '../calls/backend.ts';
import { type NotAccepted, refused, unavailable } from './login-result.ts';
import { User } from './user.ts';

/** A login lasts hours, so the policy scripts are asked about its user again after this long. */
const rememberMs = 300_000;

/** Identifies a password. Each hash has its own salt, so a new identity with the same name and password gets another mark. */
export async function passwordMark(
  backend: Backend,
  people: People,
  name: string,
): Promise<string | undefined> {
  const hash = await people.passwordHash(name);
  return hash && backend.sign(['password', hash]);
}

/** Logs in with a browser's cookie. The store is asked each time, so that signing out holds on every replica at once. */
export function cookieLogin(
  settings: Settings,
  backend: Backend,
): (cookieValue: string, people: People) => Promise<User | NotAccepted> {
  const remembered = new LRUCache<string, User>({ max: 2000, ttl: rememberMs });
  const issuers: Record<Exclude<BrowserLogin['kind'], 'password'>, (string | undefined)[]> = {
    provider: settings.identityProviders.filter(({ signIn }) => signIn).map(({ issuer }) => issuer),
    ldap: [settings.ldap?.issuer],
    authScript: [settings.authenticationScript?.issuer],
  };

  /** Whether the user's password is unchanged, or their provider, directory or script is still in the settings. */
  async function stillHolds(login: BrowserLogin, people: People): Promise<boolean> {
    const { name, issuer = '' } = login.principal;
    return login.kind === 'password'
      ? login.passwordMark !== undefined && login.passwordMark === (await passwordMark(backend, people, name))
      : issuers[login.kind].includes(issuer);
  }

  return async (cookieValue, people) => {
    let login: BrowserLogin | undefined;
    try {
      login = await backend.browserLogins.find(cookieValue);
    } catch {
      return unavailable('loginsUnavailable');
    }
    if (!login) return refused('loginEnded');
    const { kind, scope, groupsLeftOut, secretDigest } = login;
    const principal = withNameRule(login.principal, settings.identityProviders);
    if (!(await stillHolds(login, people)))
      return refused('loginEnded', { user: principal.name, issuer: principal.issuer });
    const user = remembered.get(secretDigest) ?? new User(principal, { kind, scope, groupsLeftOut });
    remembered.set(secretDigest, user, { noUpdateTTL: remembered.has(secretDigest) });
    return user;
  };
}
