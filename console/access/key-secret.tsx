import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api, path } from '../api/client.ts';
import { prefix } from '../api/prefix.ts';
import type { ItemView, SavedItem } from '../api/types.ts';
import { useAction } from '../ui/async-hooks.ts';
import { SecretDialog } from '../ui/copy.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { ChoiceField } from '../ui/form.tsx';

const overlaps: Record<string, number> = {
  'An hour': 3600,
  'A day': 86_400,
  'A week': 604_800,
  'No longer': 0,
};

const shellWord = (text: string): string =>
  /^[\w.:/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export function KeySecret({
  saved: { item, sharedSecret = '' },
  close,
}: {
  saved: SavedItem;
  close(): void;
}): VNode {
  const keyId = typeof item.accessKeyId === 'string' ? ` --key-id ${shellWord(item.accessKeyId)}` : '';
  return (
    <SecretDialog title={`The secret of ${item.name}`} secret={sharedSecret} close={close}>
      <p>With the secret in a file, call like this:</p>
      <pre class="sample">{`pwshgate run --url ${location.origin}${prefix}${keyId} --secret-file key.secret -c Get-Date`}</pre>
    </SecretDialog>
  );
}

export function RotateButton({ view, done }: { view: ItemView; done(saved: SavedItem): void }): VNode {
  const [asking, setAsking] = useState(false);
  const [overlap, setOverlap] = useState('An hour');
  const action = useAction();
  async function rotate(): Promise<void> {
    const body = { overlapSeconds: overlaps[overlap] };
    const saved = await api<SavedItem>(path('keys', view.item.name, 'rotate'), { method: 'POST', body });
    setAsking(false);
    done(saved);
  }
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        Rotate secret
      </button>
      {asking && (
        <FormDialog
          title={`Give ${view.item.name} a new secret?`}
          verb="Rotate"
          action={action}
          submit={rotate}
          close={() => setAsking(false)}
        >
          <ChoiceField
            label="The present secret works for"
            choices={Object.keys(overlaps)}
            value={overlap}
            set={setOverlap}
          />
        </FormDialog>
      )}
    </>
  );
}
