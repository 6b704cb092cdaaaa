import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { actionLevels } from '../../contracts/audit-actions.ts';
import type { PageProps } from '../shell/page-props.ts';
import { go, href } from '../shell/router.ts';
import { CheckField, ChoiceField, Form, TextField } from '../ui/form.tsx';
import { timeText } from '../ui/format.ts';
import { Failure, Heading } from '../ui/parts.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { type AuditedRequest, requestsIn, tones } from './audited-requests.ts';
import { type Filters, useFeed } from './feed.ts';
import { Trail } from './trail.tsx';

const filterNames = ['user', 'apiKey', 'action', 'requestId', 'since', 'until'];

/** The address has times in UTC, so that a link means the same anywhere. The form has local ones. */
function localTime(iso: string = ''): string {
  const time = new Date(iso);
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toJSON()?.slice(0, 16) ?? '';
}

function FilterForm({ filters }: { filters: Filters }): VNode {
  const [typed, setTyped] = useState<Filters>({
    ...filters,
    since: localTime(filters.since),
    until: localTime(filters.until),
  });
  const field = (name: string) => ({
    value: typed[name] ?? '',
    set: (value: string) => setTyped({ ...typed, [name]: value }),
  });
  function apply(): void {
    const entries = Object.entries(typed).map(([name, value = '']) => [
      name,
      /since|until/.test(name) ? new Date(value).toJSON() : value.trim(),
    ]);
    go(href(['audit'], Object.fromEntries(entries)));
  }
  return (
    <Form submit={apply}>
      <div class="filters">
        <TextField label="User" {...field('user')} />
        <TextField label="Key" {...field('apiKey')} />
        <ChoiceField
          label="Action"
          blank="Any"
          choices={Object.keys(actionLevels).sort()}
          {...field('action')}
        />
        <TextField label="Request id" {...field('requestId')} />
        <TextField label="From" type="datetime-local" {...field('since')} />
        <TextField label="Until" type="datetime-local" {...field('until')} />
        <div class="buttons">
          <button type="submit" class="primary">
            Filter
          </button>
          {Object.values(filters).some(Boolean) && (
            <a class="button" href={href(['audit'])}>
              Clear
            </a>
          )}
        </div>
      </div>
    </Form>
  );
}

function Requests({
  filters,
  live,
  withReads,
}: {
  filters: Filters;
  live: boolean;
  withReads: boolean;
}): VNode {
  const { records, error, searching, olderCursor, search } = useFeed(filters, live);
  const rows = useMemo(
    () => requestsIn(records ?? []).filter(({ isRead }) => withReads || !isRead),
    [records, withReads],
  );
  const columns: Column<AuditedRequest>[] = [
    { title: 'Time', class: 'minor nowrap', cell: ({ time }) => timeText(time) },
    {
      title: 'Request',
      cell: ({ id, time, subject, details }) => (
        <>
          <a href={href(['audit'], { ...filters, request: id, at: time })}>{subject || id}</a>
          {details.map((text) => (
            <span key={text} class="hint clamp">
              {text}
            </span>
          ))}
        </>
      ),
    },
    {
      title: 'Caller',
      cell: ({ caller, time }) => (
        <>
          {caller} <span class="hint narrow-only">{timeText(time)}</span>
        </>
      ),
    },
    {
      title: 'Outcome',
      cell: ({ meaning }) => <span class={`outcome ${tones[meaning.outcome]}`}>{meaning.message}</span>,
    },
  ];
  const empty = !records
    ? 'Loading…'
    : olderCursor
      ? 'Nothing among the latest records matches.'
      : 'No request matches.';
  return (
    <>
      <Failure error={error} retry={live ? undefined : () => search(true)} />
      {(records || !error) && <Table label="Requests" {...{ rows, columns, empty }} keyOf={({ id }) => id} />}
      {olderCursor && (
        <button type="button" aria-busy={searching} onClick={() => search(false)}>
          Load older records
        </button>
      )}
    </>
  );
}

export function AuditPage({ query }: PageProps): VNode {
  const filters: Filters = Object.fromEntries(
    filterNames.map((name) => [name, query.get(name) ?? undefined]),
  );
  const [live, setLive] = useState(true);
  const [withReads, setWithReads] = useState(false);
  const [key, request] = [JSON.stringify(filters), query.get('request')];
  return (
    <>
      <Heading title="Audit" about="Each request, newest first. Choose one to see its whole trail.">
        <CheckField label="Live" value={live} set={setLive} />
        <CheckField label="Show reads" value={withReads} set={setWithReads} />
      </Heading>
      <FilterForm key={`form ${Object.values(filters).some(Boolean)}`} filters={filters} />
      <Requests
        key={key}
        filters={filters}
        live={live && !filters.until}
        withReads={withReads || Boolean(filters.requestId)}
      />
      {request && (
        <Trail
          key={request}
          requestId={request}
          at={query.get('at') ?? undefined}
          close={() => go(href(['audit'], filters), 'replaceState')}
        />
      )}
    </>
  );
}
