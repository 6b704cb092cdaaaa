import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { holdPort } from '../../cli/dev/ports.ts';
import { examine } from '../../cli/doctor/index.ts';
import { checkDirectory } from '../../cli/doctor/logins.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { RoleDirectory } from '../../libs/access/roles/index.ts';
import { packagePath } from '../../libs/base/package/index.ts';
import { checkSettings } from '../../libs/settings/index.ts';
import { FailureCounter } from '../../services/ingress/auth/failure-counter.ts';
import { ldapLogin } from '../../services/ingress/auth/ldap-login.ts';
import { providerLogin } from '../../services/ingress/auth/provider-login.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { finderOf } from '../support/items.ts';
import { type Directory, groupDn, startDirectory, suffix } from './directory.ts';
import { type Issuer, startIssuer } from './issuer.ts';
import { keptLog } from './kept-log.ts';

const manual = readFileSync(packagePath('docs/access/logins.md'), 'utf8');
const [tenant, clientId] = ['1', '2'].map((last) => `0b6f3c1e-0000-4000-8000-00000000010${last}`);
const env = { LDAP_PASSWORD: 'the password of pwshgate' };

function check(text) {
  const folder = tempFolder();
  writeFiles(folder, { 'settings.yaml': text });
  return checkSettings({ file: join(folder, 'settings.yaml'), env });
}

/** The settings and the role under a heading, loaded as a gateway loads them. */
function section(heading) {
  const [, text] = manual.split(new RegExp(`^#+ ${heading}\n`, 'm'));
  const [settingsText, roleText] = [...text.split(/^#+ /m)[0].matchAll(/```yaml\n(.*?)```/gs)].map(
    ([, block]) => block.replace('<tenant id>', tenant).replace(/<the client id.*>/, clientId),
  );
  const { settings, findings } = check(settingsText);
  const folder = tempFolder();
  writeFiles(folder, { 'role.yaml': roleText });
  const loaded = loadItems(folder);
  expect([...findings, ...loaded.findings]).toEqual([]);
  const roles = new RoleDirectory(finderOf(loaded.items.map(({ item }) => item)));
  const outcomeOf = ({ reason, principal }) =>
    reason ?? [
      principal.name,
      ...roles.rolesOf(principal).flatMap(({ name }) => (name.includes(' ') ? name : [])),
    ];
  return { settings, settingsText, outcomeOf };
}

describe('providers', () => {
  let issuer: Issuer;
  beforeAll(async () => {
    issuer = await startIssuer();
  });
  afterAll(() => issuer?.stop());

  /** Only the keys' address is ours, so nothing is asked of the real provider. */
  async function logIn(heading, claims, log = keptLog()) {
    const { settings, outcomeOf } = section(heading);
    const providers = settings.identityProviders.map((one) => ({ ...one, jwksUri: `${issuer.url}/jwks` }));
    return outcomeOf(await providerLogin(providers, log)(await issuer.craft(claims)));
  }

  const entra = {
    iss: `https://login.microsoftonline.com/${tenant}/v2.0`,
    aud: clientId,
    oid: 'o',
    sub: 's',
  };
  const keycloak = {
    iss: 'https://keycloak.corp.example/realms/corp',
    aud: ['account', 'pwshgate'],
    sub: 's',
  };
  const github = { iss: 'https://token.actions.githubusercontent.com', aud: 'https://gw.example' };

  test.each([
    ['Entra ID', { ...entra, groups: ['0B6F3C1E-0000-4000-8000-000000000001'] }, ['o', 'DNS Operators']],
    ['Entra ID', entra, ['o']],
    [
      'Keycloak',
      { ...keycloak, realm_access: { roles: ['offline', 'dns-operators'] } },
      ['s', 'DNS Operators'],
    ],
    ['Keycloak', { ...keycloak, resource_access: { web: { roles: ['dns-operators'] } } }, ['s']],
    ['Keycloak', { ...keycloak, aud: 'account' }, 'badAudience'],
  ])('%s, case %#', async (heading, claims, expected) => {
    expect(await logIn(heading, claims)).toEqual(expected);
  });

  test.each([
    ['repo:acme/web:ref:refs/heads/main', ['Web Deployers']],
    ['repo:acme/web:ref:refs/heads/fix/1', ['Web Deployers']],
    ['repo:acme/web:pull_request', []],
    ['repo:acme/WEB:ref:refs/heads/main', []],
    ['repo:other/x:environment:repo:acme/web:ref:refs/heads/main', []],
  ])('GitHub Actions gives %s the roles %j', async (sub, roles) => {
    expect(await logIn('GitHub Actions', { ...github, sub })).toEqual([sub, ...roles]);
  });

  test.each([
    ['Entra ID', { ...entra, iss: `https://sts.windows.net/${tenant}/` }, ['requestedAccessTokenVersion']],
    ['Entra ID', { ...entra, iss: `https://sts.windows.net/${clientId}/` }, []],
    ['Keycloak', { ...keycloak, iss: `${keycloak.iss}/` }, ['exactly']],
  ])('a near miss of the issuer of %s is refused, case %#', async (heading, claims, hints) => {
    const log = keptLog();
    expect(await logIn(heading, claims, log)).toBe('unknownIssuer');
    expect(log.lines).toEqual(hints.map((hint) => expect.stringContaining(hint)));
  });

  test.each(['common', 'organizations', 'corp.example'])('the tenant %s draws a warning', (name) => {
    const { findings } = check(section('Entra ID').settingsText.replace(tenant, name));
    expect(findings).toMatchObject([{ severity: 'warning', line: 2 }]);
  });
});

describe('directories', () => {
  let directory: Directory;
  const person = (name) => `cn=${name},ou=people,${suffix}`;
  const ada = person('Lovelace\\, Ada (IT)');
  const user = (cn, sAMAccountName, userPrincipalName) => ({
    ...{ objectClass: 'user', cn, sAMAccountName, userPrincipalName },
    userPassword: 'word',
  });
  const [security, distribution] = ['-2147483646', '2'];
  const group = (cn, groupType, ...member) => ({
    [groupDn(cn)]: { objectClass: 'group', cn, groupType, member },
  });

  beforeAll(async () => {
    const limits = 'sizelimit size.soft=500 size.hard=500 size.prtotal=unlimited';
    directory = await startDirectory({ Grace: ['grace', 'word'] }, {}, limits);
    const many = Array.from({ length: 520 }, (_, n) => group(`g${n}`, security, person('Many')));
    await directory.add({
      [`ou=services,${suffix}`]: { objectClass: 'organizationalUnit', ou: 'services' },
      [`cn=pwshgate,ou=services,${suffix}`]: {
        ...user('pwshgate', 'svc', 'svc'),
        userPassword: env.LDAP_PASSWORD,
      },
      [ada]: user('Lovelace, Ada (IT)', 'ada', 'ada.lovelace@mail.example'),
      [person('Bob')]: user('Bob', 'bob', 'bob@corp.example'),
      [person('Eve')]: user('Eve', 'eve', 'eve2@corp.example'),
      [person('Eve Two')]: user('Eve Two', 'eve3', 'eve@corp.example'),
      [person('Many')]: user('Many', 'many', 'many@corp.example'),
      [`ou=child,${suffix}`]: {
        objectClass: ['referral', 'extensibleObject'],
        ou: 'child',
        ref: `${directory.url}/dc=child`,
      },
      ...Object.assign({}, ...many),
      ...group('team', security, ada, groupDn('dns')),
      ...group('ops', security, groupDn('team'), groupDn('g519')),
      ...group('news', distribution, person('Bob')),
      // Of the class for which OpenLDAP keeps memberOf, so that it serves both blocks.
      [groupDn('dns')]: {
        objectClass: ['groupOfNames', 'extensibleObject'],
        cn: 'dns',
        groupType: security,
        member: [groupDn('ops'), groupDn('news'), person('Grace')],
      },
    });
  });
  afterAll(() => directory?.stop());

  const settingsOf = (heading, fields = {}) => ({
    ...section(heading).settings.ldap,
    ...{ url: directory.secureUrl, caFile: directory.caFile, timeoutSeconds: 30, ...fields },
  });
  const logIn = async (heading, name, fields = {}, log = keptLog()) =>
    section(heading).outcomeOf(
      await ldapLogin(settingsOf(heading, fields), log)({ name, password: 'word' }, ''),
    );

  test.each([
    'ada',
    'CORP\\ada',
    'corp\\ADA',
    'corp.example\\ada',
    'Ada@Corp.Example',
    'ada.lovelace@mail.example',
  ])('%s is the one user, with a role through groups that nest in a circle', async (name) => {
    expect(await logIn('Active Directory', name)).toEqual(['ada', 'DNS Operators']);
  });

  test.each([
    ['OTHER\\ada', 'unknownUser'],
    ['ada@other.example', 'unknownUser'],
    ['CORP\\', 'unknownUser'],
    ['CORP\\*', 'unknownUser'],
    ['ada@corp.example@corp.example', 'unknownUser'],
    ['bob@corp.example', ['bob']],
    ['eve@corp.example', ['eve3']],
    ['CORP\\eve', ['eve']],
    ['many', ['many', 'DNS Operators']],
  ])('%s is %j', async (name, expected) => {
    expect(await logIn('Active Directory', name)).toEqual(expected);
  });

  test('groups nest only when the settings say so', async () => {
    expect(await logIn('Active Directory', 'ada', { nestedGroups: false })).toEqual(['ada']);
    const { findings } = check(section('Active Directory').settingsText.replace(/ {2}groupBase.*\n/, ''));
    expect(findings).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('groupFilter has no effect') },
      { severity: 'error', message: expect.stringContaining('needs groupBase') },
    ]);
  });

  test("a domain around a name gives no fresh guesses at the user's password", async () => {
    const { failedLogins, ldap } = section('Active Directory').settings;
    const counter = new FailureCounter(
      { ...failedLogins, perAccount: 3 },
      async () => undefined,
      ldap.domains,
    );
    for (const name of ['ada', 'CORP\\ada', ' Ada@corp.example']) await counter.count('192.0.2.1', name);
    expect(await counter.look('192.0.2.1', 'corp.example\\ada')).toMatchObject({ reason: 'accountLimited' });
    expect(await counter.look('192.0.2.1', 'other\\ada')).toBeUndefined();
  });

  test('the plain settings find a user by uid', async () => {
    expect(await logIn('LDAP', 'GRACE')).toEqual(['grace', 'DNS Operators']);
  });

  test('doctor passes both', async () => {
    for (const heading of ['LDAP', 'Active Directory'])
      expect(await checkDirectory(settingsOf(heading))).toMatchObject({ level: 'ok' });
  });

  test('doctor tries the directory and the providers for ingress', async () => {
    const [issuer, nats, folder] = [await startIssuer(), await holdPort(0), tempFolder()];
    await nats.release();
    const settings = {
      nats: { urls: [`nats://127.0.0.1:${nats.port}`] },
      identityProviders: [{ issuer: issuer.url, audience: 'a' }],
      ldap: { url: directory.url, userBase: suffix },
    };
    writeFiles(folder, { 'settings.yaml': JSON.stringify(settings) });
    const found = await examine({
      service: 'ingress',
      config: join(folder, 'settings.yaml'),
      data: folder,
      env: {},
    });
    issuer.stop();
    expect(found.filter(({ level }) => level === 'ok').map(({ check }) => check)).toEqual([
      'providers',
      'ldap',
    ]);
  });

  test.each([
    [{ caFile: undefined }, 'certificate', 'ldap.caFile'],
    [{ password: 'wrong' }, 'InvalidCredentials', 'ldap.bindDn'],
    [{ userBase: `ou=nobody,${suffix}` }, 'does not exist', 'ldap.userBase'],
    [{ userBase: `ou=child,${suffix}` }, 'refers to another server', 'ldap.userBase'],
    [{ groupBase: `ou=nothing,${suffix}` }, 'does not exist', 'ldap.groupBase'],
    [{ nameAttribute: 'mail' }, 'mail', 'ldap.nameAttribute'],
  ])('with %j the log and doctor both say "%s"', async (fields, cause, setting) => {
    const log = keptLog();
    expect(await logIn('Active Directory', 'ada', fields, log)).toMatch(/directoryUnavailable|ambiguousUser/);
    expect(log.lines).toEqual([expect.stringContaining(cause)]);
    expect(await checkDirectory(settingsOf('Active Directory', fields))).toMatchObject({
      level: 'fault',
      found: expect.stringContaining(cause),
      advice: expect.stringContaining(setting),
    });
  });
});
