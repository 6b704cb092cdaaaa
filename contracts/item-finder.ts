import type { ItemKind, ItemOf } from './item-kinds.ts';

/** Looks items up, wherever they are kept: in the store, or in files that were read offline. */
export interface ItemFinder {
  /** An identity is the local one unless `issuer` is given. */
  find<Kind extends ItemKind>(kind: Kind, name: string, issuer?: string): ItemOf<Kind> | undefined;
  all<Kind extends ItemKind>(kind: Kind): ItemOf<Kind>[];
}
