import { InvalidCredentialsError } from 'ldapts';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { holdPort } from '../../cli/dev/ports.ts';
import { describeFailure } from '../../libs/access/ldap/index.ts';
import { failures } from '../../libs/base/telemetry/index.ts';
import { groupsByMemberOf } from '../../services/ingress/auth/ldap-groups.ts';
import { ldapLogin } from '../../services/ingress/auth/ldap-login.ts';
import { type Directory, groupDn, serviceAccount, startDirectory, suffix } from './directory.ts';
import { keptLog } from './kept-log.ts';

const odd = 'o(d)d*\\{dn}$&';
let directory: Directory;

beforeAll(async () => {
  const people = {
    Grace: ['Grace', 'pässword'],
    'Odd (one)': [odd, 'word'],
    A: ['twin', 'word'],
    B: ['twin', 'word'],
  };
  directory = await startDirectory(people, { dns: ['Grace', 'Odd (one)'], web: ['Grace'] });
});
afterAll(() => directory?.stop());

async function logIn(name, password, fields = {}, log = keptLog()) {
  const settings = {
    url: directory.url,
    userBase: suffix,
    userFilter: '(uid={user})',
    nameAttribute: 'uid',
    groupFilter: '(member={dn})',
    issuer: 'ldap',
    timeoutSeconds: 20,
    ...fields,
  };
  const { reason, principal } = await ldapLogin(settings, log)({ name, password }, '');
  return (
    reason ?? [
      principal.name,
      ...principal.claims.flatMap(({ type, value }) => (type === 'groups' ? value : [])).sort(),
    ]
  );
}

const grace = ['Grace', groupDn('dns'), groupDn('web')];

test.each([
  ['memberOf', {}],
  ['a group search', { groupBase: `ou=groups,${suffix}` }],
  ['a service account', { groupBase: `ou=groups,${suffix}`, ...serviceAccount }],
])("with %s a user gets their groups, and the directory's spelling", async (_case, fields) => {
  expect(await logIn(' gRACE ', 'pässword', fields)).toEqual(grace);
  expect(await logIn(odd, 'word', fields)).toEqual([odd, groupDn('dns')]);
});

test.each([
  ['Grace', 'wrong', 'badPassword'],
  ['Grace', '', 'emptyPassword'],
  ['twin', 'word', 'ambiguousUser'],
  ...['Gr*', '*', 'Grace)(uid=*', 'x)(|(uid=Grace', '\\47race'].map((name) => [
    name,
    'pässword',
    'unknownUser',
  ]),
])('%j with %j is refused as %s', async (name, password, reason) => {
  expect(await logIn(name, password)).toBe(reason);
});

test.each([
  ['StartTLS', () => ({ startTls: true })],
  ['ldaps', () => ({ url: directory.secureUrl })],
])('%s needs a trusted certificate', async (_case, fields) => {
  expect(await logIn('Grace', 'pässword', { ...fields(), caFile: directory.caFile })).toEqual(grace);
  expect(await logIn('Grace', 'pässword', fields())).toBe('directoryUnavailable');
});

test("a directory that is down, or refuses the service account, is not the user's failure", async () => {
  const { port, release } = await holdPort(0);
  expect(await logIn('Grace', 'pässword', { url: `ldap://127.0.0.1:${port}` })).toBe('directoryUnavailable');
  await release();
  expect(await logIn('Grace', 'pässword', { ...serviceAccount, password: 'wrong' })).toBe(
    'directoryUnavailable',
  );
});

test('a refusal is logged with its cause, and without the password', async () => {
  const log = keptLog();
  await logIn('Grace', 'not hers', {}, log);
  await logIn('twin', 'word', {}, log);
  expect(log.lines).toEqual([
    expect.stringContaining('InvalidCredentials'),
    expect.stringContaining('several'),
  ]);
  expect(log.lines.join()).not.toContain('not hers');
});

test('a directory that wants TLS for a password has not found it wrong', async () => {
  const strict = await startDirectory({ Ann: ['ann', 'word'] }, {}, 'security simple_bind=1');
  onTestFinished(() => strict.stop());
  const log = keptLog();
  expect(await logIn('ann', 'word', { url: strict.url }, log)).toBe('directoryUnavailable');
  const cause = expect.stringContaining('only over TLS');
  expect(log.lines).toEqual([cause]);
  const toldToDoctor = () => failures.list().filter(({ server }) => server.includes('LDAP'));
  expect(toldToDoctor()).toMatchObject([{ cause }]);
  await logIn('Grace', 'not hers');
  expect(toldToDoctor()).toEqual([]);
});

// OpenLDAP gives neither of the next two kinds of answer.
test.each([
  ['52e', 'is wrong'],
  ['532', 'has expired'],
  ['775', 'locked out'],
])("Active Directory's %s is put in words", (code, words) => {
  const error = new InvalidCredentialsError(
    `80090308: LdapErr: comment: AcceptSecurityContext error, data ${code}, v4563\0`,
  );
  expect(describeFailure(error)).toMatch(new RegExp(`${words}.*data ${code}, v4563 Code`));
});

test('memberOf is read to its last range', async () => {
  const answers = {
    'memberOf;range=2-*': { 'memberOf;range=2-3': ['c', 'd'], 'memberOf;range=2-*': [] },
    'memberOf;range=4-*': { 'memberOf;range=4-*': 'e' },
  };
  const client = {
    search: async (dn, { attributes }) => ({ searchEntries: [{ dn, ...answers[attributes] }] }),
  };
  const entry = { dn: 'cn=a', memberOf: [], 'memberOf;range=0-1': ['a', 'b'] };
  expect(await groupsByMemberOf(client, entry)).toEqual([...'abcde']);
});
