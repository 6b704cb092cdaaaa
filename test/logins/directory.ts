import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { cacheEntry, findProgram } from '../../libs/base/programs/index.ts';
import { makeCertificates } from '../support/certificates.ts';
import { startProcess, tempFolder, until, writeFiles } from '../support/index.ts';

export const suffix = 'dc=corp,dc=example';
export const serviceAccount = { bindDn: `cn=service,${suffix}`, password: 'the service password' };
export const groupDn = (name) => `cn=${name},ou=groups,${suffix}`;

function firstExisting(...paths) {
  return paths.flatMap((path) => [join(cacheEntry('slapd'), 'root', path), path]).find(existsSync);
}

function configuration({ certFile, keyFile }, more) {
  const schemas = firstExisting('/etc/ldap/schema', '/etc/openldap/schema');
  const modules = firstExisting('/usr/lib/ldap', '/usr/lib64/openldap', '/usr/lib/openldap');
  return [
    ...['core', 'cosine', 'inetorgperson'].map((name) => `include "${schemas}/${name}.schema"`),
    `include "${packagePath('test', 'logins', 'files', 'windows.schema')}"`,
    `modulepath "${modules}"`,
    ...(existsSync(`${modules}/back_mdb.so`) ? ['moduleload back_mdb'] : []),
    'moduleload memberof',
    // As Active Directory does, it takes a name with an empty password for an anonymous bind.
    'allow bind_anon_dn',
    `TLSCertificateFile ${certFile}`,
    `TLSCertificateKeyFile ${keyFile}`,
    'database mdb',
    'directory .',
    'dbnosync',
    `suffix "${suffix}"`,
    `rootdn "${serviceAccount.bindDn}"`,
    `rootpw "${serviceAccount.password}"`,
    more,
    'overlay memberof\n',
  ].join('\n');
}

async function fill(server, people, groups) {
  const client = new Client(server);
  // slapd says that it is starting a moment before it listens.
  await until('slapd', () => client.bind(serviceAccount.bindDn, serviceAccount.password).then(() => true));
  await client.add(suffix, { objectClass: ['dcObject', 'organization'], dc: 'corp', o: 'corp' });
  for (const ou of ['people', 'groups'])
    await client.add(`ou=${ou},${suffix}`, { objectClass: 'organizationalUnit', ou });
  const dnOf = (cn) => `cn=${cn},ou=people,${suffix}`;
  for (const [cn, [uid, userPassword]] of Object.entries(people))
    await client.add(dnOf(cn), { objectClass: 'inetOrgPerson', cn, sn: cn, uid, userPassword });
  for (const [cn, members] of Object.entries(groups))
    await client.add(groupDn(cn), { objectClass: 'groupOfNames', cn, member: members.map(dnOf) });
  await client.unbind();
}

export type Directory = Awaited<ReturnType<typeof startDirectory>>;

/** A real slapd on loopback. `people` maps a cn to a uid and a password, and `groups` a cn to those of its members. */
export async function startDirectory(people, groups, moreConfiguration = '') {
  const slapd = findProgram('slapd');
  if (!slapd) throw new Error('slapd is not on PATH and could not be fetched.');
  const cwd = tempFolder();
  const certificates = makeCertificates('IP:127.0.0.1');
  writeFiles(cwd, { 'slapd.conf': configuration(certificates.server, moreConfiguration) });

  const ports = await Promise.all([holdPort(0), holdPort(0)]);
  await Promise.all(ports.map(({ release }) => release()));
  const [url, secureUrl] = ['ldap', 'ldaps'].map(
    (scheme, index) => `${scheme}://127.0.0.1:${ports[index].port}`,
  );
  const [file, ...args] = [
    ...endingWithParent(),
    slapd,
    '-f',
    'slapd.conf',
    '-h',
    `${url} ${secureUrl}`,
    '-d',
    'none',
  ];
  const server = startProcess(file, args, { cwd });
  await server.prints(/slapd starting/);
  const secure = { url: secureUrl, tlsOptions: { ca: readFileSync(certificates.caFile) } };
  await fill(secure, people, groups);
  return {
    url,
    secureUrl,
    caFile: certificates.caFile,
    pid: server.pid,
    /** Entries by their distinguished names, parents first. */
    async add(entries) {
      const client = new Client(secure);
      await client.bind(serviceAccount.bindDn, serviceAccount.password);
      for (const [dn, attributes] of Object.entries(entries)) await client.add(dn, attributes);
      await client.unbind();
    },
    stop: () => server.stop('SIGKILL'),
  };
}
