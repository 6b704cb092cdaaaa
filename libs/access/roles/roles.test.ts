import { expect, it } from 'vitest';
import { finderOf } from '../../../test/support/items.ts';
import { loadSettings } from '../../settings/index.ts';
import { GrantResolver, Rulebook } from '../grant/index.ts';
import { hashPassword, RoleDirectory, requestLimitOf, verifyPassword } from './index.ts';

const { settings } = loadSettings({ env: {} });
const role = (name, fields = {}) => ({
  kind: 'Role',
  name,
  roles: [],
  capabilities: [],
  disabled: false,
  throttleWindow: 60,
  throttleAction: 'Block',
  ...fields,
});
const policy = (name, fields = {}) => ({
  ...{ kind: 'Policy', name, fullLanguage: false, auditLevel: 'Violations', pool: 'default' },
  ...{ approvedScripts: [], capabilities: [], modules: [], ...fields },
});
const identity = (name, roles, fields = {}) => ({ kind: 'Identity', name, roles, enabled: true, ...fields });
const namesOf = (roles) => roles.map(({ name }) => name);
const guid = '0b6f3c1e-0000-4000-8000-00000000000a';

const directory = new RoleDirectory(
  finderOf([
    role('by-guid', { claimType: 'Groups', claimValue: guid.toUpperCase(), roles: ['off', 'Execute'] }),
    role('by-word', { claimType: 'team', claimValue: 'Ops', claimIssuer: 'one' }),
    role('by-sub', { claimType: 'Sub', claimValue: 'cn=ada,dc=corp' }),
    role('off', { disabled: true, roles: ['behind'] }),
    role('behind'),
    role('administrator', { claimType: 'team', claimValue: 'root' }),
    identity('ada', ['Operator']),
    identity('bob', ['behind'], { issuer: 'one' }),
    identity('eve', ['Reader'], { issuer: 'one', enabled: false }),
  ]),
);

it.each([
  [{ name: 'x', issuer: 'one', claims: [{ type: 'groups', value: guid }] }, ['by-guid', 'Execute', 'Reader']],
  [{ name: 'x', issuer: 'one', claims: [{ type: 'team', value: 'Ops' }] }, ['by-word']],
  [{ name: 'x', issuer: 'one', claims: [{ type: 'team', value: 'ops' }] }, []],
  [{ name: 'x', issuer: 'two', claims: [{ type: 'team', value: 'Ops' }] }, []],
  [
    { name: 'x', issuer: 'two', claims: [{ type: 'team', value: 'root' }] },
    ['Administrator', 'Execute', 'Operator', 'Reader'],
  ],
  [{ name: 'x', issuer: 'one', claims: [{ type: 'sub', value: 'cn=ada,dc=corp' }] }, ['by-sub']],
  [{ name: 'x', issuer: 'one', claims: [{ type: 'sub', value: 'cn=ADA,dc=corp' }] }, []],
  [{ name: 'ADA', claims: [] }, ['Execute', 'Operator', 'Reader']],
  [{ name: 'ada', issuer: 'one', claims: [] }, []],
  [{ name: 'bob', issuer: 'one', claims: [] }, ['behind']],
  [{ name: 'bob', claims: [] }, []],
  [{ name: 'eve', issuer: 'one', claims: [{ type: 'team', value: 'root' }] }, []],
])('gives %j the roles %j', (principal, roles) => {
  expect(namesOf(directory.rolesOf(principal))).toEqual(roles);
});

it('leaves a token only what its granter holds now', () => {
  expect(
    namesOf(
      directory.rolesOfToken({ roles: ['Administrator', 'behind'], granter: { name: 'ada', claims: [] } }),
    ),
  ).toEqual(['Execute', 'Operator', 'Reader']);
  expect(directory.rolesOfToken({ roles: ['Reader'], granter: { name: 'gone', claims: [] } })).toEqual([]);
});

it('takes the most generous request limit, which a role without one does not lift', () => {
  const roles = [
    role('a', { requestLimit: 100, throttleWindow: 3600 }),
    role('b', { requestLimit: 10 }),
    role('c'),
  ];
  expect(requestLimitOf(roles, 'who')).toEqual({
    requests: 10,
    windowSeconds: 60,
    action: 'Block',
    countedAs: 'who',
  });
});

it('verifies a password by its salted hash, and no other', async () => {
  const [hash, again] = await Promise.all([hashPassword('bär-1'), hashPassword('bär-1')]);
  expect(hash).not.toBe(again);
  const tries = [
    verifyPassword('ba\u0308r-1', hash),
    verifyPassword('bär-2', hash),
    verifyPassword('bär-1', undefined),
  ];
  expect(await Promise.all(tries)).toEqual([true, false, false]);
});

const items = finderOf([
  policy('dates', {
    allowedCommands: ['Get-Date'],
    timeoutSeconds: 5,
    approvedScripts: ['daily'],
    sandbox: { read: ['/a'], write: [], network: false },
  }),
  policy('items', { allowedCommands: ['Get-Item'], auditLevel: 'Full', providers: ['Environment'] }),
  policy('far', { pool: 'far' }),
  role('dates', { policy: 'dates', sandbox: { read: [], write: ['/b'], network: true } }),
  role('items', { policy: 'items' }),
  role('far', { policy: 'far' }),
  role('lost', { policy: 'gone' }),
  { kind: 'Script', name: 'theirs', byOperator: true },
]);
const resolver = new GrantResolver(items, settings);
const grantOf = (roles, name) =>
  resolver.resolve(
    { kind: 'password', roles },
    name ? 'restfulv2' : 'remoting',
    name ? { kind: 'stored', name } : { kind: 'inline' },
  );

it('merges roles into the most permissive grant, in any order', () => {
  const grant = grantOf(['dates', 'items']);
  expect(grant).toEqual(grantOf(['items', 'dates']));
  expect(grant).toMatchObject({
    policy: 'dates + items',
    auditLevel: 'Full',
    fullLanguage: false,
    providers: ['Environment', 'FileSystem'],
    sandbox: { read: ['/a'], write: ['/b'], network: true },
    limits: { timeoutSeconds: settings.limits.timeoutSeconds },
  });
  const commands = ['Get-Date', 'Get-Item', 'Remove-Item'];
  const catalogue = {
    modules: [{ name: 'Core', builtIn: true, commands }],
    aliases: {},
    programs: [],
    constrainedTypes: {},
  };
  expect(commands.filter((name) => new Rulebook(grant, catalogue, 'inline').grants(name))).toEqual([
    'Get-Date',
    'Get-Item',
  ]);
});

it.each([
  [[], 'noRole'],
  [['Administrator', 'Operator', 'Execute', 'Reader'], 'noScriptRights'],
  [['dates', 'lost'], 'policyMissing'],
  [['dates', 'far'], 'poolClash'],
])('denies inline scripts to the roles %j', (roles, reason) => {
  expect(grantOf(roles)).toMatchObject({ policy: 'Denied', reason });
});

it("gives a stored script the caller's own rights only where their policy approves it", () => {
  const bare = { policy: 'Execute', fullLanguage: false, sandbox: settings.sandbox, approvals: [] };
  expect(grantOf(['dates', 'Execute'], 'daily')).toMatchObject({
    policy: 'dates',
    sandbox: { network: true },
  });
  expect(grantOf(['dates', 'Execute'], 'other')).toMatchObject(bare);
  expect(grantOf(['Execute'], 'daily')).toMatchObject(bare);
  expect(grantOf(['Reader'], 'daily')).toMatchObject({ policy: 'Denied' });
  expect(
    resolver.resolve({ kind: 'legacySecret' }, 'restfulv2', { kind: 'stored', name: 'theirs' }),
  ).toMatchObject(bare);
});
