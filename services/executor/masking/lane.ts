import type { Matcher } from './matcher.ts';
import { minMaskedLength } from './spellings.ts';

const [lineFeed, carriageReturn, space, ellipsis] = [0x0a, 0x0d, 0x20, 0x2026];
const isBlank = (code: number): boolean => code === space || code === lineFeed || code === carriageReturn;

/** Where a text lies in a lane. Spaces and line breaks are not counted. */
export interface Place {
  lane: Lane;
  start: number;
  end: number;
}

/** Reads texts as if they were one, and remembers where the values lie. */
export class Lane {
  private state = 0;
  private length = 0;
  /** In order, and apart from each other. */
  private readonly hidden: { start: number; end: number }[] = [];
  private passed = 0;

  constructor(private readonly matcher: Matcher) {}

  read(text: string): Place {
    const { matcher, length: start } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (isBlank(code)) continue;
      // PowerShell cuts a long text short with it.
      if (code === ellipsis) this.hideStarted();
      this.state = matcher.step(this.state, code);
      this.length++;
      const found = matcher.foundLength(this.state);
      if (found > 0) this.hideLast(found);
    }
    return { lane: this, start, end: this.length };
  }

  /** Whether no later text can show a value to have begun in this place. */
  hasSettled({ start, end }: Place): boolean {
    return start === end || end <= this.length - this.matcher.startedLength(this.state);
  }

  /** For when the rest of a value may never come, or too late. */
  hideStarted(): void {
    const started = this.matcher.startedLength(this.state);
    if (started >= minMaskedLength) this.hideLast(started);
  }

  /** A 1 for each hidden character of the place, or undefined for none. Places are asked for in the order of reading. */
  marksIn({ start, end }: Place): Uint8Array | undefined {
    const { hidden } = this;
    while ((hidden[this.passed]?.end ?? Number.POSITIVE_INFINITY) <= start) this.passed++;
    let marks: Uint8Array | undefined;
    for (let at = this.passed, range = hidden[at]; range && range.start < end; range = hidden[++at]) {
      marks ??= new Uint8Array(end - start);
      marks.fill(1, Math.max(0, range.start - start), range.end - start);
    }
    return marks;
  }

  private hideLast(count: number): void {
    const { hidden } = this;
    let start = this.length - count;
    for (let last = hidden.at(-1); last && last.end >= start; last = hidden.at(-1)) {
      start = Math.min(start, last.start);
      hidden.pop();
    }
    this.passed = Math.min(this.passed, hidden.length);
    hidden.push({ start, end: this.length });
  }
}

/** The text with *** for each stretch that one of its lanes hides. */
export function masked(text: string, places: Place[]): string {
  const marks = places.flatMap((place) => place.lane.marksIn(place) ?? []);
  if (marks.length === 0) return text;
  const parts: string[] = [];
  let [copied, counted, wasHidden] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === space) continue;
    const isHidden = !isBlank(code) && marks.some((each) => each[counted]);
    if (isHidden && !wasHidden) parts.push(text.slice(copied, at), '***');
    if (isHidden) copied = at + 1;
    if (!isBlank(code)) counted++;
    wasHidden = isHidden;
  }
  return parts.join('') + text.slice(copied);
}
