import { createHash } from 'node:crypto';
import type { HeldItem, ItemKind, StoredItem } from '../../../contracts/index.ts';
import { issuerOf } from '../items/index.ts';

/** By store key. An undefined item is removed. */
export type Entries = ReadonlyMap<string, StoredItem | HeldItem | undefined>;

/** Before a store key, it names that item's HeldItem. */
export const heldPrefix = 'held.';

/** A name is any text and ignores letter case, so a hash of it stands in the subject. Only an identity has an issuer. */
export function storeKeyOf(kind: ItemKind, name: string, issuer?: string): string {
  const text = name.toLowerCase() + (issuer ? `\0${issuer}` : '');
  return `${kind}.${createHash('sha256').update(text).digest('base64url')}`;
}

export const keyOf = ({ item }: Pick<StoredItem, 'item'>): string =>
  storeKeyOf(item.kind, item.name, issuerOf(item));

const isIdentityKey = (key: string): boolean => key.startsWith('Identity.');

/**
 * Under which key of the bucket, its slot, each item lies. That is its store key, except that the first identity
 * of a name lies under the name alone: a replica of release 0.1.0 looks for a ban only there, also during an upgrade.
 */
export class Slots {
  private readonly slotOf = new Map<string, string>();
  private readonly keyIn = new Map<string, string>();

  clear(): void {
    this.slotOf.clear();
    this.keyIn.clear();
  }

  /** Returns the store key of what lay there. */
  vacate(slot: string): string | undefined {
    if (!isIdentityKey(slot)) return slot;
    const key = this.keyIn.get(slot);
    this.keyIn.delete(slot);
    return key !== undefined && this.slotOf.get(key) === slot && this.slotOf.delete(key) ? key : undefined;
  }

  /** Returns the item's store key. */
  fill(slot: string, stored: StoredItem): string {
    if (!isIdentityKey(slot)) return slot;
    const key = keyOf(stored);
    this.keyIn.set(slot, key);
    this.slotOf.set(key, slot);
    return key;
  }

  /** The same changes, by slot. */
  place(entries: Entries): Entries {
    const placed = new Map<string, StoredItem | HeldItem | undefined>();
    const homeless: [string, StoredItem][] = [];
    for (const [key, value] of entries) {
      const slot = isIdentityKey(key) ? this.slotOf.get(key) : key;
      if (slot !== undefined) placed.set(slot, value);
      else if (value && 'item' in value) homeless.push([key, value]);
    }
    for (const [key, stored] of homeless) {
      const first = storeKeyOf('Identity', stored.item.name);
      const isTaken = placed.has(first) ? placed.get(first) !== undefined : this.keyIn.has(first);
      placed.set(isTaken ? `${key}.namesake` : first, stored);
    }
    return placed;
  }
}
