import { readFileSync } from 'node:fs';
import { type Client, PresenceFilter } from 'ldapts';
import type { IdentityProvider, LdapSettings } from '../../contracts/index.ts';
import { describeFailure, fill, withDirectory } from '../../libs/access/ldap/index.ts';
import {
  describeProviderError,
  fetchPublishedKeys,
  keySetFaults,
} from '../../libs/access/providers/index.ts';
import { addressOf, type Diagnosis, fault, ok, problemsOrOk, warning } from './diagnosis.ts';

/** Fetches the keys as ingress would. */
export async function checkProvider(provider: IdentityProvider): Promise<Diagnosis[]> {
  const [check, { issuer }] = ['providers', provider];
  try {
    const troubles = keySetFaults(await fetchPublishedKeys(provider)).map((trouble) =>
      warning(
        check,
        `${issuer}: ${trouble}`,
        'Have the provider sign with RSA of 2048 bits or more, or with EC.',
      ),
    );
    return problemsOrOk(troubles, check, `${issuer} publishes its signing keys.`);
  } catch (error) {
    const found = `The keys of ${issuer} cannot be fetched. ${describeProviderError(error)}`;
    const advice =
      'Check its issuer and jwksUri. For a private certificate authority, set NODE_EXTRA_CA_CERTS.';
    return [fault(check, found, advice)];
  }
}

/** Takes the steps of a login that need no user. */
export async function checkDirectory(ldap: LdapSettings): Promise<Diagnosis> {
  const { url, bindDn, password, userBase, groupBase, nameAttribute, caFile } = ldap;
  const [check, name] = ['ldap', `The directory ${addressOf(url)}`];
  let settings = 'ldap.userFilter and ldap.groupFilter';
  const rehearse = async (client: Client): Promise<void> => {
    // The connection opens with the first request, and this one needs no account.
    await client.search('', { scope: 'base', attributes: ['1.1'] }).catch((error) => {
      if (typeof error.code !== 'number') throw error;
    });
    settings = 'ldap.bindDn and its password';
    if (bindDn) await client.bind(bindDn, password);
    settings = 'ldap.userBase, ldap.nameAttribute, and what ldap.bindDn may read';
    const filter = new PresenceFilter({ attribute: nameAttribute });
    const { searchEntries } = await client.search(userBase, { filter, attributes: ['1.1'], sizeLimit: 1 });
    if (searchEntries.length === 0) throw new Error(`No entry under ${userBase} shows a ${nameAttribute}.`);
    settings = 'ldap.groupBase';
    if (groupBase) await client.search(groupBase, { scope: 'base', attributes: ['1.1'] });
  };
  try {
    for (const filter of [ldap.userFilter, ldap.groupFilter]) fill(filter, { user: 'a', dn: 'a' });
    settings = 'ldap.url and ldap.caFile';
    const ca = caFile ? readFileSync(caFile) : undefined;
    await withDirectory(ldap, { ca, timeoutMs: ldap.timeoutSeconds * 1000 }, rehearse);
    return ok(check, `${name} answers, and shows its users.`);
  } catch (error) {
    return fault(check, `${name} cannot check logins. ${describeFailure(error)}`, `Check ${settings}.`);
  }
}
