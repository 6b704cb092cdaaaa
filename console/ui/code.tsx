import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { Field, type FieldProps, type ValueProps } from './form.tsx';
import { highlight, type TextPosition } from './highlight.ts';

/** A plain textarea lies unseen over the coloured text, so keys, undo and screen readers work as anywhere. */
export function CodeField(
  props: FieldProps & ValueProps<string> & { marks?: TextPosition[]; placeholder?: string },
): VNode {
  const { value, set, marks, readOnly, placeholder } = props;
  const coloured = useMemo(
    () =>
      highlight(value, marks).map(({ text, kind, marked }, index) => {
        if (marked) return <mark key={index}>{text}</mark>;
        return kind ? (
          <span key={index} class={`token-${kind}`}>
            {text}
          </span>
        ) : (
          text
        );
      }),
    [value, marks],
  );
  const numbers = useMemo(() => value.split('\n').map((_line, index) => index + 1), [value]);
  return (
    <Field {...props}>
      {(control) => (
        <div class="code">
          <pre class="numbers" aria-hidden="true">
            {numbers.join('\n')}
          </pre>
          <div class="layers">
            <pre aria-hidden="true">
              {coloured}
              {'\n'}
            </pre>
            <textarea
              {...control}
              {...{ value, readOnly, placeholder }}
              wrap="off"
              autocapitalize="off"
              spellcheck={false}
              onInput={({ currentTarget }) => set(currentTarget.value)}
            />
          </div>
        </div>
      )}
    </Field>
  );
}
