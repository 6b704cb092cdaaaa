import { expect, test } from 'vitest';
import { finderOf } from '../../../test/support/items.ts';
import { loadSettings } from '../../settings/index.ts';
import { Denied, GrantResolver, meetsPin, plainPolicy, scriptHash, scriptPin } from './index.ts';

const { settings } = loadSettings({ env: {} });
const script = { kind: 'Script', name: 'unlock', body: '1', runAs: 'own' };
const policy = (name, fields = {}) => ({ ...plainPolicy(name), ...fields });
const role = (name, fields = {}) => ({
  kind: 'Role',
  name,
  policy: name,
  capabilities: [],
  roles: [],
  ...fields,
});
const key = (name, fields) => ({ kind: 'ApiKey', name, enabled: true, impersonateUser: name, ...fields });
const trust = (allowedProfiles) => ({
  kind: 'TrustedScript',
  name: 't',
  enabled: true,
  scripts: ['unlock'],
  allowedProfiles,
});
const sandbox = (path) => ({ read: [], write: [path], network: false });
const user = (roles, scope?) => ({ id: 'a', kind: 'password', roles, scope });
const holder = (apiKey, scope?) => ({ id: 'a', kind: 'apiKey', apiKey, scope });

const resolverOf = (...more) =>
  new GrantResolver(
    finderOf([
      ...more,
      script,
      policy('own', { pool: 'far', timeoutSeconds: 7, sandbox: sandbox('/own'), auditLevel: 'None' }),
      policy('desk', {
        ...{ approvedScripts: ['Unlock'], inlineScripts: false, fullLanguage: true },
        ...{ modules: ['Desk'], secrets: ['token'], timeoutSeconds: 999 },
      }),
      policy('other', { allowedCommands: ['Get-Date'] }),
      role('desk', { sandbox: sandbox('/desk') }),
      role('other'),
      key('desk', { policy: 'desk' }),
      key('profiled', { profile: 'unrestricted' }),
      { kind: 'Secret', name: 'token' },
    ]),
    settings,
  );
const rightsOf = (caller, ...more) => resolverOf(...more).resolveScript(caller, 'restfulv2', script);

test("the run has nothing of the caller's, their scope included", () => {
  const { run } = rightsOf(user(['desk', 'other'], 'read-only'), trust(['Read-Only']));
  expect(run).toEqual(rightsOf(holder('desk')).run);
  expect(run).toMatchObject({
    ...{
      policy: 'own',
      runAs: true,
      fullLanguage: false,
      modules: [],
      secrets: [],
      pool: 'far',
      pathRules: [],
    },
    ...{
      sandbox: sandbox('/own'),
      limits: { timeoutSeconds: 7 },
      auditLevel: 'Standard',
      readOnly: undefined,
    },
  });
});

test.each([
  ['Execute', user(['Execute']), [], 'policy'],
  ['an Administrator with another policy', user(['Administrator', 'Execute', 'other']), [], 'policy'],
  ['Unrestricted', { id: 'a', kind: 'legacySecret' }, [], 'policy'],
  ['a key with only a profile', holder('profiled'), [], 'policy'],
  [
    'a trust without a policy',
    { id: 'a', kind: 'legacySecret', scope: 'read-only' },
    [trust(['read-only'])],
    'policy',
  ],
  ['a scope without a trust', holder('desk', 'read-only'), [], 'profile'],
  ['a trust for all profiles', holder('desk', 'read-only'), [trust([])], 'profile'],
  [
    'a trust for one scope of two',
    holder('desk', 'read-only content-editor'),
    [trust(['read-only'])],
    'profile',
  ],
])('%s is not enough', (_case, caller, more, from) => {
  const { run, refusedBy } = rightsOf(caller, ...more);
  expect([run, refusedBy.from]).toEqual([undefined, from]);
});

test('a broken policy denies, and only an Administrator learns why', () => {
  const broken = policy('own', { capabilities: ['gone'] });
  expect(rightsOf(user(['desk', 'Administrator']), broken).detail).toMatch(/'own'.*capability/);
  expect(rightsOf(user(['desk']), broken)).toEqual(
    new Denied('runAsPolicyBroken', expect.not.stringMatching(/'own'|capability/)),
  );
});

test('a pin covers runAs', () => {
  const others = [{ body: '1' }, { body: '1', runAs: 'other' }];
  expect(meetsPin({ ...script, runAs: 'OWN' }, scriptPin(script))).toBe(true);
  expect(meetsPin({ ...script, fileSha256: scriptHash('1') }, scriptHash('1'))).toBe(false);
  for (const other of others) {
    expect(meetsPin(other, scriptPin(script))).toBe(false);
    expect(meetsPin(script, scriptPin(other))).toBe(false);
  }
});

test('a role that takes no inline scripts adds nothing to them', () => {
  const inline = (caller, kind = 'inline') => resolverOf().resolve(caller, 'remoting', { kind });
  expect(inline(user(['desk', 'other']))).toEqual(inline(user(['other'])));
  for (const caller of [user(['desk']), user(['desk', 'Execute']), holder('desk')])
    for (const kind of ['inline', 'replay']) expect(inline(caller, kind).reason).toBe('noInlineScripts');
});

test.each([user(['desk']), holder('desk')])('such a policy transfers only what it names: $kind', (caller) => {
  const transfers = (...more) =>
    resolverOf(...more).resolve(caller, 'fileUpload', { kind: 'transfer' }).transfers;
  expect(transfers()).toEqual({ upload: [], download: [] });
  const naming = policy('desk', {
    fullLanguage: true,
    inlineScripts: false,
    transfers: { download: ['Data'] },
  });
  expect(transfers(naming)).toEqual({ upload: [], download: ['Data'] });
});
