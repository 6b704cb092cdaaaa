import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { countText } from '../ui/format.ts';
import { Scroller } from '../ui/parts.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { blocksOf, type Piece, type Row, textOf, type Written } from './terminal-lines.ts';

const maxColumns = 40;
const maxLines = 5000;
const maxCellLength = 2000;

const isNumber = (value: unknown): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';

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

function Objects({ rows }: { rows: Row[] }): VNode | null {
  const names = useMemo(() => [...new Set(rows.flatMap(Object.keys))], [rows]);
  if (names.length === 0) return null;
  return (
    <>
      <Table
        label="Output objects"
        rows={rows}
        pageSize={25}
        columns={names.slice(0, maxColumns).map((name) => columnOf(name, rows))}
      />
      {names.length > maxColumns && (
        <p class="hint">
          Only the first {maxColumns} of {countText(names.length)} properties are shown. Copy as JSON has them
          all.
        </p>
      )}
    </>
  );
}

function Lines({ pieces }: { pieces: Piece[] }): VNode {
  return (
    <>
      {pieces.length > maxLines && (
        <p class="hint">
          Only the last {countText(maxLines)} of {countText(pieces.length)} lines are shown. Copy as JSON has
          all output.
        </p>
      )}
      <Scroller label="Output text" tall>
        <pre class="terminal">
          {pieces.slice(-maxLines).map(({ text, tone }, index) => (
            <span key={index} data-tone={tone}>
              {text}
            </span>
          ))}
        </pre>
      </Scroller>
    </>
  );
}

/** In the order of writing: objects as tables, and everything else as a terminal would show it. */
export function Output({ records }: { records: Written[] }): VNode {
  const blocks = useMemo(() => blocksOf(records), [records]);
  return (
    <>
      {blocks.map((block, index) =>
        block.rows ? <Objects key={index} rows={block.rows} /> : <Lines key={index} pieces={block.pieces} />,
      )}
    </>
  );
}
