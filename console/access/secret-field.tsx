import type { VNode } from 'preact';
import { Field, type FieldProps, type ValueProps } from '../ui/form.tsx';

/** Write-only. A password box would join the lines of a pasted key, so those are taken past it. */
export function SecretField(props: FieldProps & ValueProps<string> & { placeholder?: string }): VNode {
  const { value, set, placeholder } = props;
  const lines = value.trimEnd().split('\n').length;
  function onPaste(event: ClipboardEvent): void {
    const pasted = event.clipboardData?.getData('text') ?? '';
    if (!pasted.trim().includes('\n')) return;
    event.preventDefault();
    set(pasted);
  }
  return (
    <Field {...props}>
      {(control) => (
        <input
          {...control}
          type="password"
          autocomplete="new-password"
          value={lines > 1 ? '' : value}
          placeholder={lines > 1 ? `${lines} lines are pasted, and not shown` : placeholder}
          onPaste={onPaste}
          onInput={({ currentTarget }) => set(currentTarget.value)}
        />
      )}
    </Field>
  );
}
