import { useState } from 'preact/hooks';
import { type ApiError, api, fieldError } from '../api/client.ts';
import type { Item, ItemView, SavedItem } from '../api/types.ts';
import { keepDraft, readDraft, useDraft } from '../ui/drafts.ts';
import { type Changes, type Entry, entryOf, withChanges } from './fields.ts';
import { issuerOf, itemRoute } from './issuers.ts';
import { fieldsOf, type Kind } from './kinds.ts';

interface Draft {
  /** The version that the changes were made to. Absent for an item that does not exist. */
  base?: ItemView;
  changes: Changes;
  /** Set once a save has met someone else's change: the item as it was before that. */
  overtaken?: Item;
}

export interface Editing extends Draft {
  /** The item that the changes apply to. It is kept even if the item has been removed. */
  item?: Item;
  isDirty: boolean;
  change(path: string, entry: Entry): void;
  discard(): void;
  /** Undefined when someone else changed the item meanwhile. The draft then shows the conflict. */
  save(): Promise<SavedItem | undefined>;
}

/** Undefined when there is no such item. */
export function readItem(
  kind: Kind,
  name: string,
  issuer: string | undefined,
  signal?: AbortSignal,
): Promise<ItemView | undefined> {
  return api<ItemView>(itemRoute(kind.name, name, issuer), { signal }).catch((error: ApiError) =>
    error.code === 'item-not-found' ? undefined : Promise.reject(error),
  );
}

/** The unsaved changes to one item. `name` is empty for a new one. */
export function useEditing(kind: Kind, name: string, stored: ItemView | undefined): Editing {
  const keyOf = (itemName: string, item?: Item): string =>
    `item ${itemRoute(kind.name, itemName.toLowerCase(), (item && issuerOf(item)) || undefined)}`;
  const [key] = useState(keyOf(name, stored?.item));
  const [kept, keep] = useDraft<Draft>(key);
  const draft = kept ?? { base: stored, changes: {} };
  const { base } = draft;
  // Secrets stay out of the draft, so they go when the page does.
  const [secrets, setSecrets] = useState<Changes>({});
  const changes = { ...draft.changes, ...secrets };
  const changed = base?.item ?? draft.overtaken;
  const fields = fieldsOf(kind);
  /** The user may type on while a save is under way. */
  const latestChanges = (): Changes => readDraft<Draft>(key)?.changes ?? {};

  async function meetCollision({ item: overtaken }: ItemView): Promise<undefined> {
    const theirs = await readItem(kind, overtaken.name, issuerOf(overtaken));
    keep({ base: theirs, changes: latestChanges(), overtaken }, true);
  }

  function carryOn(saved: SavedItem): void {
    const later = Object.entries(latestChanges()).filter(([field, entry]) => entry !== changes[field]);
    const { sharedSecret: _shownOnce, ...view } = saved;
    keep(undefined);
    setSecrets((typed) => (typed === secrets ? {} : typed));
    if (later.length > 0)
      keepDraft(keyOf(saved.item.name, saved.item), { base: view, changes: Object.fromEntries(later) }, true);
  }

  return {
    ...draft,
    changes,
    item: changed,
    isDirty: Object.keys(changes).length > 0,
    discard() {
      keep(undefined);
      setSecrets({});
    },
    change(at, entry) {
      if (fields.some(({ path, type }) => path === at && type === 'secret')) {
        const { [at]: _replaced, ...rest } = secrets;
        return setSecrets(entry ? { ...rest, [at]: entry } : rest);
      }
      const { [at]: _earlier, ...others } = draft.changes;
      const isBack = fields.some((field) => field.path === at && entryOf(changed, field) === entry);
      const next = isBack ? others : { ...others, [at]: entry };
      const isDirty = Object.keys(next).length > 0;
      keep(isDirty || draft.overtaken ? { ...draft, changes: next } : undefined, isDirty);
    },
    async save() {
      const item = withChanges(changed ?? { kind: kind.name, name: '' }, changes, fields);
      if (!item.name) throw fieldError('name', 'Give it a name.');
      if (/^\.\.?$/.test(item.name)) throw fieldError('name', 'A name must be more than one or two dots.');
      const headers: Record<string, string> = base ? { 'If-Match': base.etag } : { 'If-None-Match': '*' };
      const target = base?.item ?? item;
      // An issuer in the address would stand in for the one that the user has just cleared.
      const issuer = issuerOf(target) && !issuerOf(item) ? undefined : issuerOf(target);
      try {
        const saved = await api<SavedItem>(itemRoute(kind.name, target.name, issuer), {
          method: 'PUT',
          body: item,
          headers,
        });
        carryOn(saved);
        return saved;
      } catch (error) {
        const { code } = error as ApiError;
        if (code === 'stale-etag' && base) return meetCollision(base);
        throw code === 'stale-etag' || code === 'name-taken'
          ? fieldError('name', `Another ${kind.one} has this name.`)
          : error;
      }
    },
  };
}
