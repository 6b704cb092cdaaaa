import { readFileSync } from 'node:fs';
import type { Client, Entry } from 'ldapts';
import type { LdapSettings } from '../../../contracts/index.ts';
import { describeFailure, fill, refusesAccount, withDirectory } from '../../../libs/access/ldap/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { failures } from '../../../libs/base/telemetry/index.ts';
import type { NameAndPassword } from './credentials.ts';
import { FairQueue } from './fair-queue.ts';
import { withoutDomain } from './ldap-domains.ts';
import { groupsByMemberOf, groupsBySearch, valuesOf } from './ldap-groups.ts';
import { type NotAccepted, refused, unavailable } from './login-result.ts';
import { User } from './user.ts';
import { isUserName } from './user-name.ts';

const maxConnections = 32;
const server = 'the LDAP directory';

export type LdapLogin = (given: NameAndPassword, address: string) => Promise<User | NotAccepted>;

/** Finds the user's entry, and binds as it. Throws for a filter that cannot be read. */
export function ldapLogin(settings: LdapSettings, log: Log): LdapLogin {
  for (const filter of [settings.userFilter, settings.groupFilter]) fill(filter, { user: 'a', dn: 'a' });
  const ca = settings.caFile ? readFileSync(settings.caFile) : undefined;
  const allowedMs = settings.timeoutSeconds * 1000;
  const connections = new FairQueue({ slots: maxConnections, maxWaitMs: allowedMs });

  return async (given, address) => {
    // A bind without a password is an anonymous one, which many directories let succeed.
    if (given.password === '') return refused('emptyPassword');
    const deadline = Date.now() + allowedMs;
    try {
      const outcome = await connections.run(address, () =>
        withDirectory(settings, { ca, timeoutMs: deadline - Date.now() }, (client) =>
          logIn(client, settings, given, log),
        ),
      );
      if (outcome === 'busy')
        throw new Error(`All ${maxConnections} connections to the directory stayed busy.`);
      failures.clear(server);
      return outcome;
    } catch (error) {
      const cause = describeFailure(error);
      failures.note(server, cause);
      log.warn({ cause }, 'the directory cannot check logins');
      return unavailable('directoryUnavailable');
    }
  };
}

async function logIn(
  client: Client,
  settings: LdapSettings,
  given: NameAndPassword,
  log: Log,
): Promise<User | NotAccepted> {
  const { issuer, bindDn, password, nameAttribute, groupBase } = settings;
  if (bindDn) await client.bind(bindDn, password);
  const entries = await findUser(client, settings, given.name);
  const [entry, second] = entries;
  if (!entry) return refused('unknownUser');
  const name = nameOf(entry, nameAttribute);
  if (second || !isUserName(name)) {
    const cause = second ? 'userFilter finds several entries.' : `The entry has no single ${nameAttribute}.`;
    log.warn({ entries: entries.map(({ dn }) => dn), cause }, 'the directory does not name one user');
    return refused('ambiguousUser', { issuer });
  }
  const listed = groupBase ? undefined : await groupsByMemberOf(client, entry);
  try {
    await client.bind(entry.dn, given.password);
  } catch (error) {
    if (!refusesAccount(error)) throw error;
    // Only the log learns why, since a caller could tell by it that the account exists.
    log.info({ user: name, cause: describeFailure(error) }, 'the directory refused a login');
    return refused('badPassword', { user: name, issuer });
  }

  if (!listed && bindDn) await client.bind(bindDn, password);
  const groups = listed ?? (await groupsBySearch(client, settings, { user: name, dn: entry.dn }));
  const claims = [{ type: 'dn', value: entry.dn }, ...groups.map((value) => ({ type: 'groups', value }))];
  return new User({ name, issuer, claims }, { kind: 'ldap' });
}

/** As typed first, so that one user's principal name wins over another's account name, as it does in Windows. */
async function findUser(client: Client, settings: LdapSettings, typed: string): Promise<Entry[]> {
  for (const user of new Set([typed, withoutDomain(typed, settings.domains)])) {
    const { searchEntries } = await client.search(settings.userBase, {
      filter: fill(settings.userFilter, { user }),
      attributes: [settings.nameAttribute, 'memberOf'],
      sizeLimit: 2,
    });
    if (searchEntries.length > 0) return searchEntries;
  }
  return [];
}

/** Among several, the one that the entry itself is named by. */
function nameOf(entry: Entry, attribute: string): string | undefined {
  const names = valuesOf(entry, attribute);
  const isOwn = (name: string): boolean =>
    entry.dn.toLowerCase().startsWith(`${attribute}=${name},`.toLowerCase());
  return names.length === 1 ? names[0] : names.find(isOwn);
}
