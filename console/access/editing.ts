import { ApiError, api, path } from '../api/client.ts';
import type { Item, ItemView, SavedItem } from '../api/types.ts';
import { useDraft } from '../ui/drafts.ts';
import { type Changes, type Entry, entryOf, shownEntry, withChanges } from './fields.ts';
import { fieldsOf, type Kind } from './kinds.ts';

interface Draft {
  /** The version that the changes were made to. Absent for an item that does not exist. */
  base?: ItemView;
  changes: Changes;
  /** Set once a save has met someone else's change: the item as it was before that. */
  overtaken?: Item;
}

export interface Editing extends Draft {
  isDirty: boolean;
  change(path: string, entry: Entry): void;
  discard(): void;
  /** Undefined after a collision, which the draft then shows. */
  save(): Promise<SavedItem | undefined>;
}

const mistakeInName = (message: string): ApiError =>
  new ApiError(message, 400, '', [{ field: 'name', message }]);

/** Undefined when there is no such item. */
export function readItem(kind: Kind, name: string, signal?: AbortSignal): Promise<ItemView | undefined> {
  return api<ItemView>(path('items', kind.name, name), { signal }).catch((error: ApiError) =>
    error.code === 'item-not-found' ? undefined : Promise.reject(error),
  );
}

/** The unsaved changes to one item. `name` is empty for a new one. */
export function useEditing(kind: Kind, name: string, stored: ItemView | undefined): Editing {
  const [kept, keep] = useDraft<Draft>(`item ${kind.name} ${name.toLowerCase()}`);
  const draft = kept ?? { base: stored, changes: {} };
  const { base, changes } = draft;
  const fields = fieldsOf(kind);

  async function meetCollision({ item: overtaken }: ItemView): Promise<undefined> {
    const theirs = await readItem(kind, overtaken.name);
    // With the item gone, all that the form shows is now a change to nothing.
    const whole = Object.fromEntries(
      fields.map((field) => [field.path, shownEntry(overtaken, changes, field)]),
    );
    keep({ base: theirs, changes: theirs ? changes : whole, overtaken }, true);
  }

  return {
    ...draft,
    isDirty: Object.keys(changes).length > 0,
    discard: () => keep(undefined),
    change(changed, entry) {
      const { [changed]: _earlier, ...others } = changes;
      const isBack = fields.some((field) => field.path === changed && entryOf(base?.item, field) === entry);
      const next = isBack ? others : { ...others, [changed]: entry };
      const isDirty = Object.keys(next).length > 0;
      keep(isDirty || draft.overtaken ? { ...draft, changes: next } : undefined, isDirty);
    },
    async save() {
      const item = withChanges(base?.item ?? { kind: kind.name, name: '' }, changes, fields);
      if (!item.name) throw mistakeInName('Give it a name.');
      if (/^\.\.?$/.test(item.name)) throw mistakeInName('A name must be more than one or two dots.');
      const headers: Record<string, string> = base ? { 'If-Match': base.etag } : { 'If-None-Match': '*' };
      try {
        const saved = await api<SavedItem>(path('items', kind.name, base?.item.name ?? item.name), {
          method: 'PUT',
          body: item,
          headers,
        });
        keep(undefined);
        return saved;
      } catch (error) {
        const { code } = error as ApiError;
        if (code === 'stale-etag' && base) return meetCollision(base);
        throw code === 'stale-etag' || code === 'name-taken'
          ? mistakeInName(`Another ${kind.one} has this name.`)
          : error;
      }
    },
  };
}
