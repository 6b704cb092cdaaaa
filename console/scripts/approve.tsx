import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { readItem } from '../access/editing.ts';
import { itemRoute } from '../access/issuers.ts';
import { kindNamed } from '../access/kinds.ts';
import { NamePicker } from '../access/pickers.tsx';
import { approvedBy, entriesFor } from '../access/references.ts';
import { ApiError, api, fieldError } from '../api/client.ts';
import type { Fault, ItemView, SavedItem } from '../api/types.ts';
import { useAction } from '../ui/async-hooks.ts';
import { Dialog, FormDialog } from '../ui/dialog.tsx';
import { CheckField, messagesAbout } from '../ui/form.tsx';
import { Notice } from '../ui/parts.tsx';

/** Puts the script into the policy's approvedScripts, in place of any entry that it has there. */
async function approve({ item: { name }, pin }: ItemView, policy: string, pins: boolean): Promise<Fault[]> {
  if (!policy) throw fieldError('policy', 'Choose one.');
  const stored = await readItem(kindNamed('Policy'), policy, undefined);
  if (!stored) throw fieldError('policy', 'There is no such policy.');
  const { item, etag, source } = stored;
  if (source.type === 'file')
    throw fieldError(
      'policy',
      `It comes from ${source.file}:${source.line}. Add ${name} to its approvedScripts there.`,
    );
  const replaced = entriesFor(item, name);
  const others = approvedBy(item).filter((entry) => !replaced.includes(entry));
  const { warnings } = await api<SavedItem>(itemRoute('Policy', item.name, undefined), {
    method: 'PUT',
    body: { ...item, approvedScripts: [...others, pins ? { name, sha256: pin } : name] },
    headers: { 'If-Match': etag },
  }).catch((error: ApiError) => {
    // Mistakes elsewhere in the policy have no field here.
    throw new ApiError(
      [error.message, ...error.faults.map(({ message }) => message)].join(' '),
      error.status,
    );
  });
  return warnings;
}

export function ApproveButton({ script, done }: { script: ItemView; done(): void }): VNode {
  const [asking, setAsking] = useState(false);
  const [policy, setPolicy] = useState('');
  const [pins, setPins] = useState(true);
  const [warnings, setWarnings] = useState<Fault[]>([]);
  const action = useAction();
  const { name, runAs } = script.item;
  function close(): void {
    setAsking(false);
    setPolicy('');
    action.clear();
  }
  async function submit(): Promise<void> {
    setWarnings(await approve(script, policy.trim(), pins));
    close();
    done();
  }
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        Let a policy run it
      </button>
      {asking && (
        <FormDialog title={`Let a policy run ${name}`} verb="Approve" {...{ action, submit, close }}>
          <NamePicker
            label="Policy"
            kind="Policy"
            value={policy}
            set={(text) => {
              setPolicy(text);
              action.clear();
            }}
            errors={messagesAbout('policy', action.error?.faults)}
            help={`Every role and key with this policy may then run it, with the rights of ${runAs ? `the policy ${runAs}` : 'their own policy'}.`}
          />
          <CheckField
            label="Pin this version"
            value={pins}
            set={setPins}
            help="Once the script changes, it must be approved again."
          />
          {script.byOperator && <Notice tone="warn">An Operator wrote it last. Read its text first.</Notice>}
        </FormDialog>
      )}
      {warnings.length > 0 && (
        <Dialog title="Approved, with warnings" close={() => setWarnings([])}>
          <div class="stack">
            <Notice tone="warn">{warnings.map(({ message }) => message).join(' ')}</Notice>
            <button type="button" onClick={() => setWarnings([])}>
              Close
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}
