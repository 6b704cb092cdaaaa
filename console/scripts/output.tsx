import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { countText } from '../ui/format.ts';
import { Scroller } from '../ui/parts.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { stringifyExactly } from './exact-json.ts';

const maxColumns = 40;
const maxLines = 5000;
const maxCellLength = 2000;

type Row = Record<string, unknown>;

const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isNumber = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';
const textOf = (value: unknown): string =>
  value === null || value === undefined ? '' : typeof value === 'string' ? value : stringifyExactly(value);

function columnOf(name: string, rows: Row[]): Column<Row> {
  const valueIn = (row: Row): unknown => (Object.hasOwn(row, name) ? row[name] : undefined);
  const sample = rows.find((row) => valueIn(row) !== undefined && valueIn(row) !== null);
  return {
    title: name || '(no name)',
    class: sample && isNumber(valueIn(sample)) ? 'number' : undefined,
    sortBy(row) {
      const value = valueIn(row);
      return isNumber(value) ? value : textOf(value);
    },
    cell(row) {
      const text = textOf(valueIn(row));
      return (
        <span class="lines">{text.length > maxCellLength ? `${text.slice(0, maxCellLength)}…` : text}</span>
      );
    },
  };
}

/** Objects as a table, and everything else as the lines that a terminal would show. */
export function Output({ values }: { values: unknown[] }): VNode {
  const { rows, names, lines } = useMemo(() => {
    const rows = values.filter(isRow);
    return {
      rows,
      names: [...new Set(rows.flatMap(Object.keys))],
      lines: values.filter((value) => !isRow(value)),
    };
  }, [values]);
  const left = [
    names.length > maxColumns && `the first ${maxColumns} of ${countText(names.length)} properties`,
    lines.length > maxLines && `the last ${countText(maxLines)} of ${countText(lines.length)} lines`,
  ].filter(Boolean);
  return (
    <>
      {lines.length > 0 && (
        <Scroller label="Output text" tall>
          <pre class="sample">{lines.slice(-maxLines).map(textOf).join('\n')}</pre>
        </Scroller>
      )}
      {names.length > 0 && (
        <Table
          label="Output objects"
          rows={rows}
          pageSize={25}
          columns={names.slice(0, maxColumns).map((name) => columnOf(name, rows))}
        />
      )}
      {left.length > 0 && (
        <p class="hint">Only {left.join(' and ')} are shown. Copy as JSON has everything.</p>
      )}
    </>
  );
}
