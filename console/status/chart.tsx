import type { VNode } from 'preact';
import { Table } from '../ui/table.tsx';

export interface ChartLine<Point> {
  name: string;
  /** A class that sets its colour. */
  colour: string;
  valueAt(point: Point): number | null;
}

interface Props<Point> {
  label: string;
  points: Point[];
  traces: ChartLine<Point>[];
  shape: 'bars' | 'curves';
  show(value: number): string;
}

const clock = (iso: string = ''): string =>
  new Date(iso).toLocaleTimeString(undefined, { timeStyle: 'short' });

/** The least of 2, 4, 10, 20 and so on that holds the value, so that half of it is whole too. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 2)));
  return [2, 4, 10].map((step) => step * power).find((top) => top >= value) ?? value;
}

/** Only the shapes are SVG, stretched to fit. The words stay text of the page's own size. */
export function Chart<Point extends { time: string }>({
  label,
  points,
  traces,
  shape,
  show,
}: Props<Point>): VNode {
  const valuesAt = (point: Point, upTo: number = traces.length): number[] =>
    traces.slice(0, upTo).map(({ valueAt }) => valueAt(point) ?? 0);
  const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
  const top = roundUp(
    Math.max(
      ...points.map((point) => (shape === 'bars' ? sum(valuesAt(point)) : Math.max(...valuesAt(point)))),
    ),
  );
  const y = (value: number): number => 100 - (100 * value) / top;

  const outline = ({ valueAt }: ChartLine<Point>, rank: number): string =>
    points
      .map((point, at) => {
        const [value, previous] = [valueAt(point), points[at - 1]];
        if (!value) return '';
        if (shape === 'bars')
          return `M${at + 0.1} ${y(sum(valuesAt(point, rank)))}h.8v${y(value) - 100}h-.8z`;
        // A point without neighbours would have no line to show it.
        return previous && valueAt(previous) ? `L${at + 0.5} ${y(value)}` : `M${at + 0.2} ${y(value)}h.6`;
      })
      .join('');
  const textOf = (value: number | null): string => (value === null ? '' : show(value));

  return (
    <div class={`chart ${shape}`}>
      <p class="buttons key">
        {traces.map(({ name, colour }) => (
          <span key={name} class={`legend ${colour}`}>
            {name}
          </span>
        ))}
      </p>
      <div class="values" aria-hidden="true">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{value ? show(value) : 0}</span>
        ))}
      </div>
      <svg viewBox={`0 0 ${points.length} 100`} preserveAspectRatio="none" role="img" aria-label={label}>
        <path class="grid" d={[0, 50, 100].map((level) => `M0 ${level}H${points.length}`).join('')} />
        {traces.map((trace, rank) => (
          <path key={trace.name} class={trace.colour} d={outline(trace, rank)} />
        ))}
        {points.map((point, at) => (
          <rect key={point.time} x={at} width={1} height={100}>
            <title>
              {[
                clock(point.time),
                ...traces.map(({ name, valueAt }) => `${name}: ${textOf(valueAt(point)) || 'none'}`),
              ].join('\n')}
            </title>
          </rect>
        ))}
      </svg>
      <div class="times" aria-hidden="true">
        {[0, points.length >> 1, points.length - 1].map((at) => (
          <span key={at}>{clock(points[at]?.time)}</span>
        ))}
      </div>
      <details>
        <summary>As a table</summary>
        <Table
          label={label}
          rows={points.filter((point) => sum(valuesAt(point)) > 0).reverse()}
          pageSize={10}
          empty="There was no call in the last hour."
          columns={[
            { title: 'Time', cell: ({ time }) => new Date(time).toLocaleTimeString() },
            ...traces.map(({ name, valueAt }) => ({
              title: name,
              class: 'number' as const,
              cell: (point: Point) => textOf(valueAt(point)),
            })),
          ]}
        />
      </details>
    </div>
  );
}
