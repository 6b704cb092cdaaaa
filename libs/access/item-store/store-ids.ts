import { createHash } from 'node:crypto';
import type { HeldItem, ItemKind, StoredItem } from '../../../contracts/index.ts';
import { issuerOf } from '../items/index.ts';

/** Changes to the store, by store id. An undefined item is removed. */
export type Entries = ReadonlyMap<string, StoredItem | HeldItem | undefined>;

/** With this before its store id, a key or identity is kept out of use while its file has errors. */
export const heldPrefix = 'held.';

/** What an item is stored under. The name is hashed, since a NATS subject cannot hold any text. Only an identity has an issuer. */
export function storeId(kind: ItemKind, name: string, issuer?: string): string {
  const text = name.toLowerCase() + (issuer ? `\0${issuer}` : '');
  return `${kind}.${createHash('sha256').update(text).digest('base64url')}`;
}

/** The store id of an item at hand. */
export const storeIdOf = ({ item }: Pick<StoredItem, 'item'>): string =>
  storeId(item.kind, item.name, issuerOf(item));

const isIdentityId = (key: string): boolean => key.startsWith('Identity.');

/**
 * Under which key of the bucket, its slot, each item lies. That is its store id, except that the first identity
 * of a name lies under the name alone: a replica of release 0.1.0 looks for a ban only there, also during an upgrade.
 */
export class Slots {
  private readonly slotOf = new Map<string, string>();
  private readonly keyIn = new Map<string, string>();

  clear(): void {
    this.slotOf.clear();
    this.keyIn.clear();
  }

  /** Returns the store id of what lay there. */
  vacate(slot: string): string | undefined {
    if (!isIdentityId(slot)) return slot;
    const key = this.keyIn.get(slot);
    this.keyIn.delete(slot);
    return key !== undefined && this.slotOf.get(key) === slot && this.slotOf.delete(key) ? key : undefined;
  }

  /** Returns the item's store id. */
  fill(slot: string, stored: StoredItem): string {
    if (!isIdentityId(slot)) return slot;
    const key = storeIdOf(stored);
    this.keyIn.set(slot, key);
    this.slotOf.set(key, slot);
    return key;
  }

  /** The same changes, by slot. */
  place(entries: Entries): Entries {
    const placed = new Map<string, StoredItem | HeldItem | undefined>();
    const homeless: [string, StoredItem][] = [];
    for (const [key, value] of entries) {
      const slot = isIdentityId(key) ? this.slotOf.get(key) : key;
      if (slot !== undefined) placed.set(slot, value);
      else if (value && 'item' in value) homeless.push([key, value]);
    }
    for (const [key, stored] of homeless) {
      const first = storeId('Identity', stored.item.name);
      const isTaken = placed.has(first) ? placed.get(first) !== undefined : this.keyIn.has(first);
      placed.set(isTaken ? `${key}.namesake` : first, stored);
    }
    return placed;
  }
}
