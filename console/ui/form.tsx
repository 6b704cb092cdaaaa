import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import type { Fault } from '../api/types.ts';
import type { WithChildren } from './parts.tsx';

/** A date that is half typed, or a name that is typed but not picked, would pass for one left out. This points at it. */
export function isFilledIn(form: HTMLFormElement | null): boolean {
  const unfinished = [...(form?.querySelectorAll('input') ?? [])].find(
    ({ validity }) => validity.badInput || validity.customError,
  );
  unfinished?.reportValidity();
  return !unfinished;
}

/** The gateway judges what is typed. When `failure` changes, the first field with a mistake gets the focus. */
export function Form({
  submit,
  failure,
  children,
}: WithChildren & { submit(): void; failure?: unknown }): VNode {
  const element = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (failure) element.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus();
  }, [failure]);
  return (
    <form
      ref={element}
      class="stack"
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        if (isFilledIn(event.currentTarget)) submit();
      }}
      onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) =>
        key === 'Enter' && (ctrlKey || metaKey) && currentTarget.requestSubmit()
      }
    >
      {children}
    </form>
  );
}

export const isAbout = ({ field }: Fault, name: string): boolean =>
  field === name || field.startsWith(`${name}[`) || field.startsWith(`${name}.`);

export const messagesAbout = (name: string, faults: Fault[] = []): string[] =>
  faults.filter((fault) => isAbout(fault, name)).map(({ message }) => message);

export interface FieldProps {
  label: string;
  help?: ComponentChildren;
  errors?: string[];
  warnings?: string[];
  required?: boolean;
  readOnly?: boolean;
}

export interface ControlProps {
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
  'aria-required'?: boolean;
}

function Notes({ id, help, errors = [], warnings = [] }: FieldProps & { id: string }): VNode {
  return (
    <div id={id} class="notes">
      {errors.map((message) => (
        <p key={message} class="error">
          {message}
        </p>
      ))}
      {warnings.map((message) => (
        <p key={message} class="warning">
          {message}
        </p>
      ))}
      {help && <p class="hint">{help}</p>}
    </div>
  );
}

/** A label, a control, and under it its mistakes and its help. */
export function Field(
  props: FieldProps & { inline?: boolean; children(control: ControlProps): VNode },
): VNode {
  const { label, errors = [], required, inline, children } = props;
  const id = useId();
  const described = { id, 'aria-describedby': `${id}-notes`, 'aria-invalid': errors.length > 0 };
  return (
    <div class={inline ? 'field inline' : 'field'}>
      <label for={id} class={required ? 'required' : undefined}>
        {label}
      </label>
      {children({ ...described, 'aria-required': required })}
      <Notes {...props} id={`${id}-notes`} />
    </div>
  );
}

export interface ValueProps<Value> {
  value: Value;
  set(value: Value): void;
}

interface TextProps extends FieldProps, ValueProps<string> {
  type?: 'text' | 'password' | 'date' | 'datetime-local';
  numeric?: boolean;
  placeholder?: string;
  autocomplete?: string;
}

export function TextField(props: TextProps): VNode {
  const { value, set, type = 'text', numeric, placeholder, autocomplete = 'off', readOnly } = props;
  return (
    <Field {...props}>
      {(control) => (
        <input
          {...control}
          {...{ value, placeholder, autocomplete, readOnly }}
          type={type as 'text'}
          inputMode={numeric ? 'decimal' : undefined}
          autocapitalize="off"
          spellcheck={false}
          onInput={({ currentTarget }) => set(currentTarget.value)}
        />
      )}
    </Field>
  );
}

export function LinesField(props: FieldProps & ValueProps<string> & { placeholder?: string }): VNode {
  const { value, set, placeholder, readOnly } = props;
  return (
    <Field {...props}>
      {(control) => (
        <textarea
          {...control}
          {...{ value, placeholder, readOnly }}
          rows={Math.min(12, Math.max(2, value.split('\n').length + (readOnly ? 0 : 1)))}
          autocapitalize="off"
          spellcheck={false}
          onInput={({ currentTarget }) => set(currentTarget.value)}
        />
      )}
    </Field>
  );
}

export function CheckField(props: FieldProps & ValueProps<boolean>): VNode {
  return (
    <Field {...props} required={false} inline>
      {(control) => (
        <input
          {...control}
          type="checkbox"
          checked={props.value}
          disabled={props.readOnly}
          onChange={({ currentTarget }) => props.set(currentTarget.checked)}
        />
      )}
    </Field>
  );
}

/** `blank` is the text of the choice that leaves it empty. */
export function ChoiceField(
  props: FieldProps & ValueProps<string> & { choices: readonly string[]; blank?: string },
): VNode {
  const { value, set, choices, blank, readOnly } = props;
  return (
    <Field {...props}>
      {(control) => (
        <select
          {...control}
          value={value}
          disabled={readOnly}
          onChange={({ currentTarget }) => set(currentTarget.value)}
        >
          {blank !== undefined && <option value="">{blank}</option>}
          {[...new Set([...choices, value])].filter(Boolean).map((choice) => (
            <option key={choice} value={choice}>
              {choice}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function ChoicesField(props: FieldProps & ValueProps<string[]> & { choices: string[] }): VNode {
  const { label, value, set, choices, required, errors = [] } = props;
  const id = useId();
  return (
    <fieldset class="field" aria-describedby={id}>
      <legend class={required ? 'required' : undefined}>{label}</legend>
      <div class="choices">
        {choices.map((choice) => (
          <label key={choice}>
            <input
              type="checkbox"
              checked={value.includes(choice)}
              aria-invalid={errors.length > 0}
              onChange={() => set(choices.filter((each) => value.includes(each) !== (each === choice)))}
            />
            {choice}
          </label>
        ))}
      </div>
      <Notes {...props} id={id} />
    </fieldset>
  );
}
