import { expect, test } from 'vitest';
import { diffAccess, explain, finderOf } from '../../libs/access/explain/index.ts';
import { GrantResolver, scriptHash, whoRefuses } from '../../libs/access/grant/index.ts';
import { loadItems } from '../../libs/access/items/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { guardWrite } from '../../services/policy/admin/guards.ts';
import { carryReferences } from '../../services/policy/admin/rename.ts';
import { tempFolder, writeFiles } from '../support/index.ts';
import { yamlOf } from './fixture.ts';

const { settings } = loadSettings({ env: {} });
const pin = (body) => ({ name: 'Daily', sha256: scriptHash(body) });
const daily = (body) => ({ kind: 'Script', name: 'daily', body });
const team = (name, ...approvedScripts) => [
  { kind: 'Policy', name, approvedScripts },
  { kind: 'Role', name, policy: name },
];

function load(documents) {
  const folder = tempFolder();
  writeFiles(folder, { 'items.yaml': yamlOf(documents) });
  const { items, findings } = loadItems(folder, { settings });
  return { items: finderOf(items.map(({ item }) => item)), findings };
}

test.each([
  [['old'], undefined, 'policy'],
  [['old', 'Execute'], undefined, 'policy'],
  [['old', 'new'], undefined, undefined],
  [['old', 'any'], undefined, undefined],
  [['new'], 'read-only', 'profile'],
])('the roles %j under %s meet a stale pin of: %s', (roles, scope, from) => {
  const trust = { kind: 'TrustedScript', name: 't', scripts: [pin('1')] };
  const { items } = load([
    daily('2'),
    trust,
    ...team('old', pin('1')),
    ...team('new', pin('2')),
    ...team('any', 'daily'),
  ]);
  const caller = { id: 'a', kind: 'password', roles, scope };
  const grant = new GrantResolver(items, settings).resolve(caller, 'restfulv2', {
    kind: 'stored',
    name: 'daily',
  });
  expect(whoRefuses(grant, 'daily', { body: '2' })).toEqual(
    from && expect.objectContaining({ from, changed: true }),
  );
});

test('a stale pin is a warning with the present hash', () => {
  expect(load([daily('2'), ...team('a', pin('2'))]).findings).toEqual([]);
  expect(load([daily('2'), ...team('a', pin('1'))]).findings).toMatchObject([
    { severity: 'warning', message: expect.stringContaining(scriptHash('2')) },
  ]);
});

test.each([
  [{ name: 'daily' }],
  [{ name: 'daily', sha256: 'abc' }],
  [{ sha256: scriptHash('1') }],
  [{ name: 'daily', sha: 'x' }],
  [{ name: 'daily', sha256: null }],
])('the entry %j is an error that approves nothing', (entry) => {
  const { items, findings } = load([daily('1'), ...team('a', entry)]);
  expect(findings).toContainEqual(
    expect.objectContaining({ severity: 'error', message: expect.stringMatching(/sha|name/) }),
  );
  expect(items.find('Policy', 'a')).toBeUndefined();
});

test('explain and diffAccess see a changed script', async () => {
  const [before, items] = ['1', '2'].map((body) => load([daily(body), ...team('a', pin('1'))]).items);
  expect(diffAccess(before, items, new Map(), settings)).toContainEqual({
    who: ['role:a'],
    gains: [],
    loses: [{ area: 'script', what: 'daily' }],
  });
  const catalogue = {
    v: 1,
    powerShellVersion: '',
    modules: [],
    aliases: {},
    programs: [],
    constrainedTypes: {},
  };
  const context = {
    items,
    settings,
    catalogues: new Map([['default', catalogue]]),
    readScript: async () => ({ nesting: 1, facts: [], syntaxErrors: [] }),
  };
  const { refusals, fix, code } = await explain(context, { as: 'role:a', name: 'daily' });
  expect([code, refusals[0].rules[0].text]).toEqual([
    'script-changed',
    expect.stringContaining(scriptHash('1')),
  ]);
  expect(fix.edits).toMatchObject([{ op: 'add', value: { sha256: scriptHash('2') } }]);
});

test('a pinned script is closed to an Operator, and keeps its pin through a rename', () => {
  const [script, policy] = [{ item: daily('1') }, { item: team('a', pin('1'), 'other')[0] }];
  const items = new Map(Object.entries({ script, policy }));
  const call = {
    settings,
    request: { caller: { roles: ['Operator'] } },
    heldScripts: () => [],
    sourceOf: () => undefined,
    sealer: { stored: (stored) => stored },
  };
  expect(() => guardWrite(call, items, 'Script', 'daily')).toThrow('names this script');
  expect(carryReferences(call, items, script, 'nightly')[0].after.item.approvedScripts).toEqual([
    { ...pin('1'), name: 'nightly' },
    'other',
  ]);
});
