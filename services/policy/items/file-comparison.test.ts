import { expect, test, vi } from 'vitest';
import { StoreKey } from '../../../libs/access/item-store/index.ts';
import { withChanges } from './changes.ts';
import { FileComparison } from './file-comparison.ts';

const inFile = (items, firstLine = 1) =>
  items.map((item, index) => ({ item, source: { file: '/items.yaml', line: firstLine + index } }));
const newKey = () => new StoreKey('k'.repeat(64));

test('one change among many keys hashes and seals only that key, even when all lines shift', async () => {
  const storeKey = newKey();
  const comparison = new FileComparison(storeKey);
  const keys = Array.from({ length: 500 }, (_, index) => ({
    kind: 'ApiKey',
    name: `k${index}`,
    sharedSecret: `s${index}`,
  }));
  const items = withChanges(new Map(), (await comparison.compare(inFile(keys), new Map())).changes);
  const [seal, digest] = [vi.spyOn(storeKey, 'seal'), vi.spyOn(storeKey, 'digest')];

  const { changes, moves } = await comparison.compare(
    inFile(keys.with(7, { ...keys[7], sharedSecret: 'new' }), 2),
    items,
  );
  expect([changes.map(({ after }) => after.item.name), moves]).toEqual([['k7'], []]);
  expect(seal).toHaveBeenCalledTimes(1);
  expect(digest.mock.calls.length).toBeLessThan(5);
  expect([...comparison.places.values()][0].line).toBe(2);
});

test('only the slow hash tells whether a password changed, and it is asked once', async () => {
  const storeKey = newKey();
  const ada = (password) => inFile([{ kind: 'Identity', name: 'ada', password }]);
  const items = withChanges(
    new Map(),
    (await new FileComparison(storeKey).compare(ada('first'), new Map())).changes,
  );

  const restarted = new FileComparison(storeKey);
  const unseal = vi.spyOn(storeKey, 'unseal');
  for (let round = 0; round < 2; round++)
    expect((await restarted.compare(ada('first'), items)).changes).toEqual([]);
  expect(unseal).toHaveBeenCalledTimes(1);

  const [{ before, after }] = (await restarted.compare(ada('second'), items)).changes;
  expect(after.digest).toBe(before.digest);
  expect(after.sealedSecret).not.toBe(before.sealedSecret);
  expect((await restarted.compare(ada(undefined), items)).changes[0].after.sealedSecret).toBeUndefined();
});
