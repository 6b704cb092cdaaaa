import type { Display, RunOutput, StreamRecord } from '../../../../contracts/index.ts';

/** Takes the next `count` items of one stream, or the next one. */
interface OrderEntry extends Display {
  stream: StreamRecord['stream'] | 'output' | 'error';
  count?: number;
}

/** The order in which a script wrote, across all streams. Undefined when there is only output. */
export function writingOrder(run: RunOutput): OrderEntry[] | undefined {
  const { output, errors, records, errorPositions = [] } = run;
  if (errors.length + records.length === 0) return undefined;
  const order: OrderEntry[] = [];
  const taken = { output: 0, records: 0 };

  function takeOutput(upTo: number): void {
    const count = Math.min(upTo, output.length) - taken.output;
    if (count <= 0) return;
    order.push(count === 1 ? { stream: 'output' } : { stream: 'output', count });
    taken.output += count;
  }

  function takeAll(upTo: typeof taken): void {
    for (const { stream, position, display } of records.slice(taken.records, Math.max(0, upTo.records))) {
      takeOutput(position);
      order.push({ stream, ...display });
      taken.records++;
    }
    takeOutput(upTo.output);
  }

  const end = { output: output.length, records: records.length };
  for (const index of errors.keys()) {
    takeAll(errorPositions[index] ?? end);
    order.push({ stream: 'error' });
  }
  takeAll(end);
  return order;
}
