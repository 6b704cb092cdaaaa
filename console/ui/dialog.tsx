import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Action, useAction } from './async-hooks.ts';
import { Form } from './form.tsx';
import { Failure, type WithChildren } from './parts.tsx';

/** Open for as long as it is drawn. Without `close`, Escape does not dismiss it. */
export function Dialog({
  title,
  close,
  wide,
  children,
}: WithChildren & { title: string; close?: () => void; wide?: boolean }): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    element.current?.showModal();
    // After the dialog has gone, since nothing behind it can take the focus.
    return () => queueMicrotask(() => opener?.focus());
  }, []);
  return (
    <dialog
      ref={element}
      class={wide ? 'wide' : undefined}
      aria-labelledby={id}
      onCancel={(event) => close || event.preventDefault()}
      onClose={({ currentTarget }) =>
        close ? close() : currentTarget.isConnected && currentTarget.showModal()
      }
    >
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends WithChildren {
  title: string;
  /** On the button that submits. */
  verb: string;
  danger?: boolean;
  action: Action;
  submit(): Promise<unknown>;
  close(): void;
}

/** The children show the mistakes in their own fields. Any other failure is shown under them. */
export function FormDialog({ title, verb, danger, action, submit, close, children }: FormDialogProps): VNode {
  const { run, busy, error } = action;
  return (
    <Dialog title={title} close={close}>
      <Form submit={() => run(submit)} failure={error}>
        {children}
        {error?.faults.length === 0 && <Failure error={error} />}
        <div class="buttons end">
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button type="submit" class={danger ? 'primary danger' : 'primary'} aria-busy={busy}>
            {verb}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}

interface ConfirmProps extends WithChildren {
  /** On both buttons. */
  verb: string;
  /** Tells this button from others with the same verb. */
  label?: string;
  question: string;
  act(): Promise<unknown>;
}

/** A button for what cannot be undone. */
export function ConfirmButton({ verb, label, question, act, children }: ConfirmProps): VNode {
  const [asking, setAsking] = useState(false);
  const action = useAction();
  const close = (): void => {
    setAsking(false);
    action.clear();
  };
  return (
    <>
      <button type="button" class="danger" aria-label={label} onClick={() => setAsking(true)}>
        {verb}
      </button>
      {asking && (
        <FormDialog title={question} {...{ verb, close, action }} danger submit={() => act().then(close)}>
          {children}
        </FormDialog>
      )}
    </>
  );
}
