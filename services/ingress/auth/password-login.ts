import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { People } from '../calls/backend.ts';
import type { NameAndPassword } from './credentials.ts';
import type { FailureCounter } from './failure-counter.ts';
import type { NotAccepted } from './login-result.ts';
import type { PasswordCheck } from './password-check.ts';
import { User } from './user.ts';

const rememberMs = 60_000;

/** Puts the limits on failed logins before a password check, and remembers the good logins for a while. */
export function passwordLogin(check: PasswordCheck, failures: FailureCounter): PasswordCheck {
  const hashKey = randomBytes(32);
  const remembered = new LRUCache<string, { user: User; version: string }>({ max: 2000, ttl: rememberMs });
  const underWay = new Map<string, Promise<User | NotAccepted>>();

  async function attempt(
    id: string,
    given: NameAndPassword,
    people: People,
    address: string,
  ): Promise<User | NotAccepted> {
    // It counts as failed until it proves good, so that attempts made at once cannot pass the limit together.
    const counted = await failures.count(address, given.name);
    if ('state' in counted) return counted;
    const outcome = await check(given, people, address);
    if (outcome instanceof User)
      remembered.set(id, { user: outcome, version: versionOf(outcome, given, people) });
    if (outcome instanceof User || (outcome.state === 'unavailable' && !outcome.counts))
      await counted.takeBack();
    return 'state' in outcome && outcome.state === 'refused' ? { ...outcome, counted: true } : outcome;
  }

  return async (given, people, address) => {
    const id = createHmac('sha256', hashKey).update(JSON.stringify(given)).digest('base64');
    // A client's first calls often come together, and must not use up the account's attempts.
    const first = underWay.get(id);
    const shared = first && (await first);
    if (shared && 'state' in shared && shared.state === 'unavailable') return shared;

    const known = remembered.get(id);
    if (known && known.version === versionOf(known.user, given, people)) {
      // The limit applies to a remembered password too, or a guesser over the limit could still find the right one.
      return (await failures.look(address, given.name)) ?? known.user;
    }
    const own = attempt(id, given, people, address);
    if (first) return own;
    underWay.set(id, own);
    return own.finally(() => underWay.delete(id));
  };
}

function versionOf({ principal }: User, { name }: NameAndPassword, people: People): string {
  return `${people.identityVersion(name)} ${people.identityVersion(principal.name)}`;
}
