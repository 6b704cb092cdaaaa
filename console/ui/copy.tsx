import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Dialog } from './dialog.tsx';
import type { WithChildren } from './parts.tsx';

export function CopyButton({ text, label = 'Copy' }: { text(): string; label?: string }): VNode {
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), 2500);
    return () => clearTimeout(timer);
  }, [outcome]);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text());
      setOutcome('Copied');
    } catch {
      setOutcome('The browser refused');
    }
  }
  return (
    <button type="button" aria-live="polite" onClick={copy}>
      {outcome ?? label}
    </button>
  );
}

/** Escape does not close it, since the secret would be gone. */
export function SecretDialog(props: WithChildren & { title: string; secret: string; close(): void }): VNode {
  const { title, secret, close, children } = props;
  return (
    <Dialog title={title}>
      <div class="stack">
        <p>Copy it now. It is shown only this once.</p>
        <div class="secret">
          <code>{secret}</code>
          <CopyButton text={() => secret} />
        </div>
        {children}
        <div class="buttons end">
          <button type="button" class="primary" onClick={close}>
            Done
          </button>
        </div>
      </div>
    </Dialog>
  );
}
