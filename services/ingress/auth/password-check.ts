import { availableParallelism } from 'node:os';
import type { Settings } from '../../../contracts/index.ts';
import { verifyPassword } from '../../../libs/access/roles/index.ts';
import type { Backend, People } from '../calls/backend.ts';
import type { NameAndPassword } from './credentials.ts';
import { FairQueue } from './fair-queue.ts';
import { ldapLogin } from './ldap-login.ts';
import { type NotAccepted, refused, unavailable } from './login-result.ts';
import { logInByScript } from './script-login.ts';
import { User } from './user.ts';

export type PasswordCheck = (
  given: NameAndPassword,
  people: People,
  address: string,
) => Promise<User | NotAccepted>;

/** Asks whoever knows the user: a local identity, else the directory, else the authentication script. */
export function passwordCheck(
  { ldap, authenticationScript: script }: Settings,
  { securityEnvironment, log }: Pick<Backend, 'securityEnvironment' | 'log'>,
): PasswordCheck {
  // Node's pool has four threads, and tokens need it too.
  const hashing = new FairQueue({ slots: availableParallelism() > 2 ? 2 : 1, maxWaitMs: 15_000 });
  const askDirectory = ldap && ldapLogin(ldap, log);

  const checkLocally: PasswordCheck = async ({ name, password, otherReading }, people, address) => {
    const identity = people.directory.identityOf({ name });
    const hash = identity && (await people.passwordHash(name));
    const good = await hashing.run(
      address,
      async () =>
        (await verifyPassword(password, hash)) || (!!otherReading && verifyPassword(otherReading, hash)),
    );
    if (good === 'busy') return unavailable('tooManyLogins');
    if (!identity) return refused('unknownUser');
    if (!good) return refused('badPassword', { user: identity.name });
    return new User({ name: identity.name, claims: [] }, { kind: 'password' });
  };

  const checkElsewhere: PasswordCheck = async (given, _people, address) => {
    const byDirectory = (await askDirectory?.(given, address)) ?? refused('unknownUser');
    if (byDirectory instanceof User || !script) return byDirectory;
    if (byDirectory.state === 'refused' && byDirectory.reason !== 'unknownUser') return byDirectory;
    const byScript = await logInByScript(script, securityEnvironment, given);
    // While the directory is down, the script's own users still get in. Any other may be the directory's.
    const mayBeDirectorys =
      byDirectory.state === 'unavailable' && 'state' in byScript && byScript.state === 'refused';
    return mayBeDirectorys ? { ...byDirectory, counts: true } : byScript;
  };

  return async (given, people, address) => {
    if (given.password === '') return refused('emptyPassword');
    const isLocal = (name: string): boolean => people.directory.identityOf({ name }) !== undefined;
    if (isLocal(given.name) || !(ldap || script)) return checkLocally(given, people, address);
    const outcome = await checkElsewhere(given, people, address);
    // Another spelling must not get round the local identity.
    if (!(outcome instanceof User && isLocal(outcome.principal.name))) return outcome;
    return refused('ambiguousUser', { user: outcome.principal.name, issuer: outcome.principal.issuer });
  };
}
