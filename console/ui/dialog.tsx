import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Form } from './form.tsx';
import { Failure, type Parent } from './parts.tsx';
import { useAction } from './requests.ts';

/** Open for as long as it is drawn. Without `close`, Escape does not dismiss it. */
export function Dialog({
  title,
  close,
  wide,
  children,
}: Parent & { title: string; close?: () => void; wide?: boolean }): VNode {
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

interface ConfirmProps extends Parent {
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
        <Dialog title={question} close={close}>
          <Form submit={() => action.run(() => act().then(close))}>
            {children}
            <Failure error={action.error} />
            <div class="buttons end">
              <button type="button" onClick={close}>
                Cancel
              </button>
              <button type="submit" class="primary danger" aria-busy={action.busy}>
                {verb}
              </button>
            </div>
          </Form>
        </Dialog>
      )}
    </>
  );
}
