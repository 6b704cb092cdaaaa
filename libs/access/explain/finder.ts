import type { Item, ItemFinder } from '../../../contracts/index.ts';
import { finderOf, issuerOf } from '../items/index.ts';

export { finderOf };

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
