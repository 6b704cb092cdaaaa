import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { heldPrefix, StoreKey, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { keyOfItem, loadItems } from '../../../libs/access/items/index.ts';
import { ownerOf } from '../../../libs/access/roles/index.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { withChanges } from './changes.ts';
import { FileComparison } from './file-comparison.ts';
import { settleOwners } from './file-owners.ts';
import { FilesWithErrors } from './files-with-errors.ts';
import { Sealer } from './sealer.ts';

const storeKey = new StoreKey('k'.repeat(64));
const yaml = (...items) => items.map((item) => stringify(item)).join('---\n');
const key = (fields = {}) => ({
  ...{ kind: 'ApiKey', name: 'ci', accessKeyId: 'ci', sharedSecret: 'a1'.repeat(32) },
  ...{ policy: 'p', impersonateUser: 'ci', ...fields },
});
const otherSecret = { sharedSecret: 'b2'.repeat(32) };
const ada = (fields = {}) => ({ kind: 'Identity', name: 'ada', ...fields });
const faulty = { kind: 'Script', name: 'other', bdoy: '1' };

/** Each reading is that of a policy service which has just started. */
function newStore() {
  const folder = tempFolder();
  const store = {
    items: new Map(),
    held: new Map(),
    owners: () => [...store.items.values()].filter(({ source }) => source).map(ownerOf),
    async read(files) {
      writeFiles(folder, {
        'a.yaml': '',
        'b.yaml': '',
        ...(typeof files === 'string' ? { 'a.yaml': files } : files),
      });
      const { items, findings } = loadItems(folder);
      const withErrors = new FilesWithErrors(findings, new Set(items.map(({ item }) => keyOfItem(item))));
      const found = await new FileComparison(storeKey).compare(items, store.items, store.held);
      const { changes, holds } = await settleOwners(
        found.changes,
        store,
        (one) => withErrors.mayHold(one),
        new Sealer(storeKey),
      );
      store.items = withChanges(store.items, [...changes, ...found.moves]);
      for (const [name, hold] of holds) {
        if (hold) store.held.set(name.slice(heldPrefix.length), hold.held);
        else store.held.delete(name.slice(heldPrefix.length));
      }
    },
  };
  return store;
}

test.each([
  ['an edit', true, [yaml(key({ name: 'CI', description: 'new' }))]],
  ['a new secret', true, [yaml(key(otherSecret))]],
  ['a new accessKeyId', true, [yaml(key({ accessKeyId: 'ci2' }))]],
  ['a new name', true, [yaml(key({ name: 'build' }))]],
  ['a move', true, [{ 'b.yaml': yaml(key()) }]],
  [
    'a move by way of a duplicate',
    true,
    [{ 'a.yaml': yaml(key()), 'b.yaml': yaml(key()) }, { 'b.yaml': yaml(key()) }],
  ],
  ['a syntax error', true, ['kind: [', 'kind: [[', yaml(key())]],
  ['a mistake in a field', true, [yaml(key({ enabled: 'perhaps' })), yaml(key(otherSecret))]],
  ['a mistake in its kind', true, [yaml(key({ kind: 'ApiKee' })), yaml(key())]],
  ['a removal', false, ['', yaml(key())]],
  ['a removal beside an error in its file', false, [yaml(faulty), yaml(key())]],
  ['a removal beside a broken file', false, [{ 'b.yaml': 'kind: [' }, yaml(key())]],
  ['a syntax error that ends in a removal', false, ['kind: [', '', yaml(key())]],
  ['a new accessKeyId and secret at once', false, [yaml(key({ accessKeyId: 'ci2', ...otherSecret }))]],
  ['a new file and secret at once', false, [{ 'b.yaml': yaml(key(otherSecret)) }]],
])('after %s, a key is the same owner: %s', async (_what, isSame, readings) => {
  const store = newStore();
  await store.read(yaml(key()));
  const [first] = store.owners();
  for (const files of readings) await store.read(files);
  expect([store.owners().map((owner) => owner === first), store.held.size]).toEqual([[isSame], 0]);
});

test('a key of release 0.1.0 takes its id along to a new name, and the next of its name gets another', async () => {
  const store = newStore();
  await store.read(yaml(key()));
  for (const stored of store.items.values()) stored.owner = undefined;
  await store.read(yaml(key({ name: 'build' }), key({ accessKeyId: 'ci2', ...otherSecret })));
  const owners = Object.fromEntries([...store.items.values()].map((one) => [one.item.name, ownerOf(one)]));
  expect(owners).toEqual({ build: 'key:ci', ci: expect.stringMatching(/^key:ci#/) });
});

test.each([
  ['an edit', undefined, true, [yaml(ada({ roles: ['Reader'] }))]],
  ['a syntax error', undefined, true, ['kind: [', yaml(ada())]],
  ['a syntax error', 'one', true, ['kind: [', yaml(ada({ issuer: 'one' }))]],
  [
    "a namesake's arrival and removal",
    'one',
    true,
    [yaml(ada({ issuer: 'one' }), ada()), yaml(ada({ issuer: 'one' }))],
  ],
  ['a removal', undefined, false, ['']],
  ['a removal', 'one', false, ['']],
  ['a syntax error that ends in a removal', 'one', false, ['kind: [', '']],
  ['another issuer', undefined, false, [yaml(ada({ issuer: 'one' }))]],
  ['another name', undefined, false, [yaml(ada({ name: 'bob' }))]],
])('after %s, the token of ada at %s is there: %s', async (_what, issuer, isThere, readings) => {
  const store = newStore();
  await store.read(yaml(ada({ issuer })));
  const token = { item: { kind: 'AppToken', name: 't', granter: { name: 'ada', issuer, claims: [] } } };
  store.items.set(storeIdOf(token), token);
  for (const files of readings) await store.read(files);
  expect(store.items.has(storeIdOf(token))).toBe(isThere);
});
