import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api, queryText } from '../api/client.ts';
import type { HistoryEntry, Page } from '../api/types.ts';
import { href } from '../shell/router.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { timeText, valueText, wordsOf } from '../ui/format.ts';
import { Card, Empty, FilePlace, Loaded } from '../ui/parts.tsx';
import { Difference } from './difference.tsx';
import { issuerQuery } from './issuers.ts';
import { fieldsOf, type Kind } from './kinds.ts';

const pageSize = 10;

function Change({ entry, kind }: { entry: HistoryEntry; kind: Kind }): VNode {
  const { change, time, by, previousName, reason, requestId } = entry;
  const labelOf = (name: string): string =>
    fieldsOf(kind).find(({ path }) => path === name && name !== 'sandbox')?.label ?? wordsOf(name);
  const fields = Object.entries(entry.fields).filter(
    ([, value]) =>
      change !== 'created' || typeof value === 'string' || Object.values(value ?? {}).some(valueText),
  );
  return (
    <li>
      <p>
        <strong>{wordsOf(change)}</strong> {previousName && `from ${previousName} `}by{' '}
        {by.user ?? (by.file ? <FilePlace {...by} file={by.file} /> : 'the gateway')}
        {by.appToken && ` with the app token ${by.appToken}`}
        {reason && ` (${wordsOf(reason).toLowerCase()})`}
      </p>
      <a class="hint" href={href(['audit'], { request: requestId, at: time })}>
        {timeText(time)}
      </a>
      {change !== 'removed' && (
        <dl class="differences">
          {fields.map(([name, value]) => (
            <div key={name}>
              <dt>{labelOf(name)}</dt>
              <dd>
                <Difference value={value} />
              </dd>
            </div>
          ))}
        </dl>
      )}
    </li>
  );
}

type Props = { kind: Kind; name: string; issuer?: string };

function Changes({ kind, name, issuer, cursor }: Props & { cursor?: string }): VNode {
  const query =
    queryText({ kind: kind.name, name, limit: pageSize, cursor }) + issuerQuery(issuer).replace('?', '&');
  const page = useLoad((signal) => api<Page<HistoryEntry>>(`history${query}`, { signal }));
  const [older, setOlder] = useState(false);
  return (
    <Loaded from={page}>
      {({ items, nextCursor }) => (
        <>
          {items.length === 0 && !cursor && <Empty>No change is on record.</Empty>}
          <ol class="timeline">
            {items.map((entry) => (
              <Change key={entry.requestId + entry.change} entry={entry} kind={kind} />
            ))}
          </ol>
          {older && <Changes {...{ kind, name, issuer }} cursor={nextCursor} />}
          {nextCursor && !older && (
            <button type="button" onClick={() => setOlder(true)}>
              Older changes
            </button>
          )}
        </>
      )}
    </Loaded>
  );
}

export function History(props: Props): VNode {
  return (
    <Card title="History">
      <Changes {...props} />
    </Card>
  );
}
