import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { meaningOf } from '../../contracts/audit-meanings.ts';
import { api } from '../api/client.ts';
import type { AuditPage, AuditRecord } from '../api/types.ts';
import { useLoad } from '../ui/async-hooks.ts';
import { Dialog } from '../ui/dialog.tsx';
import { countText, timeText, valueText } from '../ui/format.ts';
import { Badge, Empty, Facts, Loaded } from '../ui/parts.tsx';
import { argumentsText, isCompleteTrail, tones } from './audited-requests.ts';

const pagesInOneSearch = 20;
const shownAbove = ['v', 'id', 'time', 'action', 'requestId'];

interface Found {
  records: AuditRecord[];
  /** There are parts of the stream that may hold more of it. */
  mayHaveMore: boolean;
}

/** The gateway reads each record to find a request's, so this works outward from a time at which it is known. */
async function findTrail(
  requestId: string,
  at: string | undefined,
  pages: number,
  signal: AbortSignal,
): Promise<Found> {
  let searches: Record<string, string | undefined>[] = [
    { order: 'newest', until: at },
    ...(at ? [{ order: 'oldest', since: at }] : []),
  ];
  const records = new Map<string, AuditRecord>();
  const found = (): AuditRecord[] => [...records.values()];
  for (let page = 0; searches.length > 0 && page < pages && !isCompleteTrail(found()); page++) {
    const answers = await Promise.all(
      searches.map((search) =>
        api<AuditPage>('audit', { query: { ...search, requestId, limit: 1000 }, signal }),
      ),
    );
    searches = searches.flatMap((search, index) => {
      const { items = [], more, nextCursor: cursor } = answers[index] ?? {};
      for (const record of search.order === 'newest' ? items.toReversed() : items)
        records.set(record.id, record);
      return more ? { ...search, cursor } : [];
    });
  }
  return {
    records: found().sort((a, b) => a.time.localeCompare(b.time)),
    mayHaveMore: searches.length > 0 && !isCompleteTrail(found()),
  };
}

function Records({ records }: { records: AuditRecord[] }): VNode {
  const start = Date.parse(records[0]?.time ?? '');
  const told = new Map<string, string>();
  return (
    <ol class="timeline">
      {records.map((record) => {
        const { outcome, message } = meaningOf(record);
        const news = Object.entries({ ...record, arguments: argumentsText(record.arguments ?? {}) })
          .map(([name, value]): [string, string] => [name, valueText(value)])
          .filter(
            ([name, text]) =>
              text && !shownAbove.includes(name) && told.get(name) !== text && told.set(name, text),
          );
        return (
          <li key={record.id}>
            <p>
              <strong>{message}</strong> <Badge tone={tones[outcome]}>{record.action}</Badge>{' '}
              <span class="hint">+{Date.parse(record.time) - start} ms</span>
            </p>
            <Facts of={news} />
          </li>
        );
      })}
    </ol>
  );
}

export function Trail({ requestId, at, close }: { requestId: string; at?: string; close(): void }): VNode {
  const [pages, setPages] = useState(pagesInOneSearch);
  const [shown, setShown] = useState(100);
  const trail = useLoad((signal) => findTrail(requestId, at, pages, signal), `${pages}`);
  const [first] = trail.value?.records ?? [];
  return (
    <Dialog title="A request's trail" close={close} wide>
      <div class="stack">
        <button type="button" class="corner" onClick={close}>
          Close
        </button>
        <p class="hint">
          <code>{requestId}</code>
          {first && `, ${timeText(first.time)}. A field is shown where it first appears or changes.`}
        </p>
        <Loaded from={trail}>
          {({ records, mayHaveMore }) => (
            <>
              {records.length > 0 ? (
                <Records records={records.slice(0, shown)} />
              ) : (
                <Empty>No record of this request was found.</Empty>
              )}
              {records.length > shown && (
                <button type="button" onClick={() => setShown(shown * 4)}>
                  Show more of its {countText(records.length)} records
                </button>
              )}
              {mayHaveMore && records.length <= shown && (
                <button type="button" onClick={() => setPages(pages * 4)}>
                  Search further
                </button>
              )}
            </>
          )}
        </Loaded>
      </div>
    </Dialog>
  );
}
