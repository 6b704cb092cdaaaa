import type { VNode } from 'preact';
import type { Item } from '../api/types.ts';
import { Notice } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';
import { type Changes, type Entry, entryOf, type FieldSpec } from './fields.ts';

function EntryText({ entry }: { entry: Entry }): VNode {
  if (entry === null || entry === '') return <span class="hint">{entry === null ? 'Not set' : 'Empty'}</span>;
  return <span class="lines">{typeof entry === 'string' ? entry : entry ? 'Yes' : 'No'}</span>;
}

interface Props {
  /** As it was when the editing began, and as it is now. Without `theirs` it has been removed. */
  before: Item;
  theirs?: Item;
  changes: Changes;
  fields: FieldSpec[];
  takeTheirs(field: FieldSpec): void;
}

/** What someone else did to an item while it was being edited here. */
export function EditConflict({ before, theirs, changes, fields, takeTheirs }: Props): VNode {
  if (!theirs)
    return (
      <Notice tone="bad">
        Someone removed or renamed this item while you were editing it. Your text is kept: save again to
        create it anew.
      </Notice>
    );
  const yours = (field: FieldSpec): VNode => {
    const entry = changes[field.path];
    if (entry === undefined || entry === entryOf(theirs, field)) return <span class="hint">The same</span>;
    return (
      <div class="stack">
        <EntryText entry={entry} />
        <button type="button" aria-label={`Take theirs for ${field.label}`} onClick={() => takeTheirs(field)}>
          Take theirs
        </button>
      </div>
    );
  };
  return (
    <Notice tone="bad">
      <p>
        Someone changed this item while you were editing it, so nothing was saved. The form now has their
        changes and yours. Where you both changed a field it has yours. Check it, and save again.
      </p>
      <Table
        label="Their changes"
        rows={fields.filter((field) => entryOf(before, field) !== entryOf(theirs, field))}
        empty="They changed only a secret, or something that this form does not show."
        columns={[
          { title: 'Field', cell: ({ label }) => label },
          { title: 'Theirs', cell: (field) => <EntryText entry={entryOf(theirs, field)} /> },
          { title: 'Yours', cell: yours },
        ]}
      />
    </Notice>
  );
}
