import { isDeepStrictEqual } from 'node:util';
import {
  type AuditContext,
  type HistoryEntry,
  itemKinds,
  type StoredItem,
} from '../../../contracts/index.ts';
import { type ItemSnapshot, storeId, storeIdOf } from '../../../libs/access/item-store/index.ts';
import { issuerOf } from '../../../libs/access/items/index.ts';
import { isOwner, newOwner, ownerOf } from '../../../libs/access/roles/index.ts';
import type { AuditEvent } from '../../../libs/bus/index.ts';
import { sealedSlots } from './sealer.ts';

/** What happens to one item. With two names, it is a rename. */
export type Change = (
  | { before: StoredItem; after?: StoredItem }
  | { before?: undefined; after: StoredItem }
) & {
  /** A stable word, where the cause is not simply that someone wrote the item. */
  reason?: string;
};

const maxEntryBytes = 128 << 10;
const longValueBytes = 2 << 10;

export const subjectOf = (change: Change): StoredItem =>
  change.before ? (change.after ?? change.before) : change.after;

/** Unless it comes with an owner, an item keeps its own through a change, and a new item gets a new one. */
function owned(after: StoredItem, before: StoredItem | undefined): StoredItem {
  if (!isOwner(after.item) || after.owner !== undefined) return after;
  return { ...after, owner: before && isOwner(before.item) ? ownerOf(before) : newOwner(after.item) };
}

export function entriesOf(changes: Change[]): Map<string, StoredItem | undefined> {
  const entries = new Map<string, StoredItem | undefined>();
  for (const { before } of changes) if (before) entries.set(storeIdOf(before), undefined);
  for (const { before, after } of changes) if (after) entries.set(storeIdOf(after), owned(after, before));
  return entries;
}

export function withChanges(items: ItemSnapshot, changes: Change[]): ItemSnapshot {
  const changed = new Map(items);
  for (const [key, stored] of entriesOf(changes)) {
    if (stored) changed.set(key, stored);
    else changed.delete(key);
  }
  return changed;
}

function previousNameOf({ before, after }: Change): string | undefined {
  return after && before?.item.name !== after.item.name ? before?.item.name : undefined;
}

export function eventOf(change: Change): AuditEvent {
  const { item, source } = subjectOf(change);
  const action = !change.before ? 'itemCreated' : change.after ? 'itemChanged' : 'itemRemoved';
  const roles = item.kind === 'AppToken' ? { roles: item.roles } : {};
  return {
    action,
    itemKind: item.kind,
    itemName: item.name,
    itemIssuer: issuerOf(item),
    previousName: previousNameOf(change),
    reason: change.reason,
    ...roles,
    ...source,
  };
}

/** An item's fields as plain JSON. */
function shownFields(stored: StoredItem | undefined): Record<string, unknown> {
  const { kind: _kind, ...fields } = JSON.parse(JSON.stringify(stored?.item ?? {}));
  // Where there is content, the rules only repeat it.
  if (fields.content) delete fields.rules;
  return fields;
}

export function changedFields(change: Change): HistoryEntry['fields'] {
  const { before, after } = change;
  const [old, fresh] = [shownFields(before), shownFields(after)];
  const fields: HistoryEntry['fields'] = {};
  for (const field of Object.keys({ ...old, ...fresh }))
    if (!isDeepStrictEqual(old[field], fresh[field]))
      fields[field] = { before: old[field], after: fresh[field] };
  const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));
  if (bytesOf(fields) > maxEntryBytes)
    for (const [field, values] of Object.entries(fields))
      if (bytesOf(values) > longValueBytes) fields[field] = 'changed';

  // A secret that stays the same keeps its sealed text.
  const { secrets } = itemKinds[subjectOf(change).item.kind];
  for (const slot of sealedSlots) {
    const field = secrets[slot];
    if (field && before?.[slot] !== after?.[slot]) fields[field] = 'changed';
  }
  return fields;
}

/** Identities of one name share a file in the history, where each entry names its issuer. */
const historyKeyOf = ({ item }: StoredItem): string => storeId(item.kind, item.name);
const issuerShown = ({ item }: StoredItem): string | undefined =>
  item.kind === 'Identity' ? (item.issuer ?? '') : undefined;

/** A rename is filed under both names. */
export function historyOf(
  change: Change,
  { requestId, user, issuer, appToken }: AuditContext,
): { key: string; entry: HistoryEntry }[] {
  const { before, after, reason } = change;
  const { item, source } = subjectOf(change);
  const previousName = previousNameOf(change);
  const entry: HistoryEntry = {
    ...{ v: 1, time: new Date().toISOString(), requestId },
    change: !before ? 'created' : !after ? 'removed' : previousName ? 'renamed' : 'changed',
    ...{ kind: item.kind, name: item.name, issuer: issuerShown(subjectOf(change)), previousName, reason },
    by: { user, issuer, appToken, ...source },
    fields: changedFields(change),
  };
  const filed = { key: historyKeyOf(subjectOf(change)), entry };
  if (!before || !previousName || historyKeyOf(before) === filed.key) return [filed];
  const left: HistoryEntry = {
    ...entry,
    change: 'removed',
    name: previousName,
    issuer: issuerShown(before),
    previousName: undefined,
    reason: 'renamed',
    fields: { name: entry.fields.name },
  };
  return [{ key: historyKeyOf(before), entry: left }, filed];
}
