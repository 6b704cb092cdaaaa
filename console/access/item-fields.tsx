import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Fault, Item } from '../api/types.ts';
import { CodeField } from '../ui/code.tsx';
import { CheckField, ChoiceField, type FieldProps, isAbout, LinesField, TextField } from '../ui/form.tsx';
import { type Changes, type Entry, entryOf, type FieldSpec, isHidden, shownEntry } from './fields.ts';
import { fieldsOf, type Kind } from './kinds.ts';
import { NamePicker, NamesPicker } from './pickers.tsx';
import { SecretField } from './secret-field.tsx';

/** The field that a mistake is shown at: sandbox.read rather than sandbox. */
export const fieldAbout = (fault: Fault, fields: FieldSpec[]): FieldSpec | undefined =>
  fields.findLast(({ path }) => isAbout(fault, path));

function ItemField({
  field,
  entry,
  ...given
}: Omit<FieldProps, 'label'> & { field: FieldSpec; entry: Entry; set(entry: Entry): void }): VNode {
  const { label, help, required, placeholder, type, unset, choices = [], names } = field;
  const props = { ...given, label, help, required, placeholder, value: String(entry ?? '') };
  if (type === 'check') return <CheckField {...props} value={entry === true} />;
  if (type === 'choice' || type === 'sandbox')
    return <ChoiceField {...props} choices={choices} blank={placeholder} />;
  if (type === 'code') return <CodeField {...props} />;
  if (type === 'secret') return <SecretField {...props} />;
  if (names)
    return type === 'text' ? <NamePicker {...props} kind={names} /> : <NamesPicker {...props} kind={names} />;
  if (type === 'text' || type === 'number') return <TextField {...props} numeric={type === 'number'} />;
  const offer = unset && entry === '' && !given.readOnly && (
    <button type="button" class="link" onClick={() => given.set(null)}>
      Use the default: {unset}
    </button>
  );
  return (
    <LinesField {...props} placeholder={entry === null ? `Default: ${unset}` : 'None'} help={offer || help} />
  );
}

interface Props {
  kind: Kind;
  item?: Item;
  changes: Changes;
  change(path: string, entry: Entry): void;
  errors: Fault[];
  warnings: Fault[];
  readOnly: boolean;
  isAdministrator: boolean;
  /** The write-only fields that have a value. */
  secretsSet: string[];
}

export function ItemFields(props: Props): VNode {
  const { kind, item, changes, change, errors, warnings, readOnly, isAdministrator, secretsSet } = props;
  const all = fieldsOf(kind);
  const about = (field: FieldSpec, faults: Fault[]): string[] =>
    faults.filter((fault) => fieldAbout(fault, all) === field).map(({ message }) => message);
  const holdsSomething = (field: FieldSpec): boolean =>
    shownEntry(item, changes, field) !== entryOf(undefined, field);
  // Fixed at first, or a section would close while its last field is emptied.
  const [filled] = useState(() => kind.sections.map(([, fields]) => fields.some(holdsSomething)));
  return (
    <>
      {kind.sections.map(([title, fields], index) => {
        const drawn = fields
          .filter((field) => !isHidden(field, all, item, changes) && !(readOnly && field.type === 'secret'))
          .map((field) => (
            <ItemField
              key={field.path}
              field={
                secretsSet.includes(field.path) ? { ...field, placeholder: 'Set. Type to replace it' } : field
              }
              readOnly={readOnly || (field.forAdministrator && !isAdministrator)}
              entry={shownEntry(item, changes, field)}
              set={(entry) => change(field.path, entry)}
              errors={about(field, errors)}
              warnings={about(field, warnings)}
            />
          ));
        if (index === 0) return drawn;
        const hasNotes = fields.some((field) => about(field, [...errors, ...warnings]).length > 0);
        return (
          <details
            key={title}
            ref={(element) => void (hasNotes && element?.setAttribute('open', ''))}
            open={filled[index]}
          >
            <summary>{title}</summary>
            <div class={fields.every(({ type }) => type === 'number' || type === 'choice') ? 'row' : 'stack'}>
              {drawn}
            </div>
          </details>
        );
      })}
    </>
  );
}
