import type { Item, ItemFinder, ItemOf } from '../../../contracts/index.ts';
import { itemKey, keyOfItem } from './item-key.ts';

/** Of two items with one name, the later counts. */
export function finderOf(items: readonly Item[]): ItemFinder {
  const byKey = new Map(items.map((item) => [keyOfItem(item), item]));
  return {
    find: <Kind extends Item['kind']>(kind: Kind, name: string, issuer?: string) =>
      byKey.get(itemKey(kind, name, issuer)) as ItemOf<Kind> | undefined,
    all: <Kind extends Item['kind']>(kind: Kind) =>
      [...byKey.values()].filter((item): item is ItemOf<Kind> => item.kind === kind),
  };
}
