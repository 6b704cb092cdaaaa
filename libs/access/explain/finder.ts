import type { Item, ItemFinder, ItemOf } from '../../../contracts/index.ts';
import { issuerOf, itemKey, keyOfItem } from '../items/index.ts';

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

/** The items as they would be with this one added or replaced. */
export function withItem(items: ItemFinder, item: Item): ItemFinder {
  const own = finderOf([item]);
  return {
    find: (...label) => own.find(...label) ?? items.find(...label),
    all: (kind) => [
      ...items.all(kind).filter((other) => !own.find(kind, other.name, issuerOf(other))),
      ...own.all(kind),
    ],
  };
}
