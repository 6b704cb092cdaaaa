import { diffArrays } from 'diff';
import type { VNode } from 'preact';
import { countText, valueText } from '../ui/format.ts';
import { Scroller } from '../ui/parts.tsx';

const maxShownAtOnce = 300;
/** Finding the least difference between two unlike texts takes long, and tells little. */
const maxEditLength = 500;

function entryText(entry: unknown): string {
  const { name, sha256 } = Object(entry);
  return name && sha256 ? `${name} (pinned to ${sha256})` : valueText(entry);
}

function entriesOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(entryText);
  return valueText(value) ? valueText(value).split(/\r?\n/) : [];
}

/** One field of a history entry: the lines or entries that went and came. */
export function Difference({ value }: { value: unknown }): VNode {
  if (typeof value !== 'object' || value === null) return <>changed</>;
  const { before, after } = value as { before?: unknown; after?: unknown };
  const [old, fresh] = [entriesOf(before), entriesOf(after)];
  const parts = diffArrays(old, fresh, { maxEditLength }) ?? [
    { value: old, removed: true, added: false },
    { value: fresh, removed: false, added: true },
  ];
  const changed = parts.filter(
    ({ added, removed, value: entries }) => (added || removed) && entries.length > 0,
  );
  if (changed.length === 0) return <>changed, but not in its text</>;
  const isText = [before, after].some((side) => typeof side === 'string' && side.includes('\n'));
  const marked = changed.map(({ added, value: entries }, index) => {
    const Mark = added ? 'ins' : 'del';
    return <Mark key={index}>{entries.join(isText ? '\n' : ', ')}</Mark>;
  });
  const entries = changed.flatMap((part) => part.value);
  if (!isText && entries.join().length < maxShownAtOnce) return <>{marked}</>;
  return (
    <details>
      <summary>{`${countText(entries.length)} ${entries.length === 1 ? 'line' : 'lines'}`}</summary>
      <Scroller label="What went and came" tall>
        <pre>{marked}</pre>
      </Scroller>
    </details>
  );
}
