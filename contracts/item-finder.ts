import type { Item } from './generated/types.ts';

export type ItemOf<Kind extends Item['kind']> = Extract<Item, { kind: Kind }>;

export interface ItemFinder {
  /** An identity is the local one unless `issuer` is given. */
  find<Kind extends Item['kind']>(kind: Kind, name: string, issuer?: string): ItemOf<Kind> | undefined;
  all<Kind extends Item['kind']>(kind: Kind): ItemOf<Kind>[];
}
