import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { ValueProps } from './form.tsx';
import { countText } from './format.ts';
import { Empty, Scroller } from './parts.tsx';
import { matching } from './search.ts';

type SortKey = string | number | bigint | undefined;

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  sortBy?(row: Row): SortKey;
  /** `wide` takes the room that is left. `minor` is left out on a narrow screen. */
  class?: 'number' | 'nowrap' | 'wide' | 'minor' | 'minor nowrap' | 'minor number';
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf?(row: Row): string;
  empty?: ComponentChildren;
  pageSize?: number;
  /** The column that it is sorted by at first. */
  sortedBy?: string;
}

export const collator = new Intl.Collator(undefined, { numeric: true });

function compare(a: SortKey = '', b: SortKey = ''): number {
  if (typeof a === 'string' && typeof b === 'string') return collator.compare(a, b);
  if (typeof a === 'string' || typeof b === 'string') return typeof a === 'string' ? -1 : 1;
  return a < b ? -1 : Number(a > b);
}

/** Sorts and pages in the browser, so that many rows cost no more to draw than a few. */
export function Table<Row>({
  label,
  columns,
  rows,
  keyOf,
  empty,
  pageSize = 50,
  sortedBy,
}: TableProps<Row>): VNode {
  const [order, setOrder] = useState(sortedBy === undefined ? undefined : { by: sortedBy, sign: 1 });
  const [wantedPage, setPage] = useState(0);
  const sorted = useMemo(() => {
    const sortBy = columns.find(({ title }) => title === order?.by)?.sortBy;
    if (!order || !sortBy) return rows;
    return rows
      .map((row) => ({ row, key: sortBy(row) }))
      .sort((a, b) => order.sign * compare(a.key, b.key))
      .map(({ row }) => row);
  }, [rows, order]);
  if (rows.length === 0) return <Empty>{empty}</Empty>;

  const lastPage = Math.ceil(rows.length / pageSize) - 1;
  const page = Math.min(wantedPage, lastPage);
  const shown = sorted.slice(page * pageSize, (page + 1) * pageSize);
  const sort = (by: string): void => {
    setOrder({ by, sign: order?.by === by ? -order.sign : 1 });
    setPage(0);
  };
  const turn = (name: string, to: number): VNode => (
    <button
      type="button"
      aria-disabled={to < 0 || to > lastPage}
      onClick={() => setPage(Math.max(0, Math.min(to, lastPage)))}
    >
      {name}
    </button>
  );
  return (
    <div class="table">
      <Scroller label={label}>
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ title, sortBy, class: kind }) => (
                <th
                  key={title}
                  scope="col"
                  class={kind}
                  aria-sort={order?.by === title ? (order.sign > 0 ? 'ascending' : 'descending') : undefined}
                >
                  {sortBy ? (
                    <button type="button" onClick={() => sort(title)}>
                      {title}
                    </button>
                  ) : (
                    title
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row, index) => (
              <tr key={keyOf?.(row) ?? index}>
                {columns.map(({ title, cell, class: kind }) => (
                  <td key={title} class={kind}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      {lastPage > 0 && (
        <div class="pager">
          <span>
            {countText(page * pageSize + 1)}–{countText(page * pageSize + shown.length)} of{' '}
            {countText(rows.length)}
          </span>
          {turn('Previous', page - 1)}
          {turn('Next', page + 1)}
        </div>
      )}
    </div>
  );
}

export function SearchBox(props: ValueProps<string> & { label: string; found: number; all: number }): VNode {
  const { label, value, set, found, all } = props;
  return (
    <div class="buttons">
      <input
        class="search"
        type="search"
        placeholder="Search"
        aria-label={`Search ${label.toLowerCase()}`}
        value={value}
        onInput={({ currentTarget }) => set(currentTarget.value)}
      />
      <span class="hint" role="status">
        {value ? `${countText(found)} of ${countText(all)}` : `${countText(all)} in all`}
      </span>
    </div>
  );
}

/** A table under a search box. Every word that is typed must be in a row's text. */
export function SearchedTable<Row>(props: TableProps<Row> & { textOf(row: Row): string }): VNode {
  const { rows, textOf, label } = props;
  const [search, setSearch] = useState('');
  const found = useMemo(() => matching(rows, search, textOf), [rows, search]);
  if (rows.length === 0) return <Table {...props} />;
  return (
    <div class="stack">
      <SearchBox label={label} value={search} set={setSearch} found={found.length} all={rows.length} />
      <Table key={search} {...props} rows={found} empty="Nothing matches this search." />
    </div>
  );
}
