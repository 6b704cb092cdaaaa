import type { VNode } from 'preact';
import type { StoreUse } from '../../contracts/store-use.ts';
import { api, path } from '../api/client.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { ConfirmButton } from '../ui/dialog.tsx';
import { bytesText, countText } from '../ui/format.ts';
import { Card, Facts, Loaded } from '../ui/parts.tsx';
import { Table } from '../ui/table.tsx';

type Row = StoreUse['callers'][number] & { store: StoreUse };

const consequences: Record<string, string> = {
  answers: 'A retry then gets an error in place of the first answer. No script runs again.',
  jobs: 'Their finished jobs go for good, with their results. Unfinished ones stay.',
  media: 'Every blob that they were the last to upload goes for good.',
};

async function removeAll({ store, id }: Row): Promise<void> {
  const call = { method: 'DELETE', query: { all: 'true' } };
  for (let left = 1; left > 0; )
    ({ left } = await api<{ left: number }>(path('stores', store.name, id), call));
}

/** Loaded once and not with each refresh of the page, since it reads every store through. */
export function Stores(): VNode {
  const loading = useLoad((signal) => api<{ stores: StoreUse[] }>('stores', { signal }));
  const removeButton = (row: Row): VNode | undefined =>
    consequences[row.store.name] === undefined ? undefined : (
      <ConfirmButton
        verb="Remove"
        label={`Remove the ${row.store.name} of ${row.name}`}
        question={`Remove the ${row.store.name} of ${row.name}?`}
        act={() => removeAll(row).finally(loading.reload)}
      >
        <p>{consequences[row.store.name]}</p>
      </ConfirmButton>
    );
  return (
    <Card title="Shared stores">
      <Loaded from={loading}>
        {({ stores }) => (
          <>
            <Facts
              of={stores.map(({ name, usedBytes, maxBytes }) => [
                name,
                `${bytesText(usedBytes)} of ${bytesText(maxBytes)}`,
              ])}
            />
            <Table<Row>
              label="Use by caller"
              rows={stores.flatMap((store) => store.callers.map((caller) => ({ ...caller, store })))}
              keyOf={({ store, id }) => `${store.name} ${id}`}
              empty="No caller has stored anything."
              columns={[
                { title: 'Store', cell: ({ store }) => store.name },
                { title: 'Caller', class: 'wide', cell: ({ name }) => name },
                { title: 'Count', class: 'minor number', cell: ({ count }) => countText(count) },
                {
                  title: 'Of their share',
                  class: 'number',
                  cell: ({ bytes, store }) => `${bytesText(bytes)} of ${bytesText(store.shareBytes)}`,
                },
                { title: 'Free', cell: removeButton },
              ]}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
