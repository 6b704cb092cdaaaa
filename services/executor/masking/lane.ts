import { minMaskedLength } from '../../../libs/access/secure-arguments/index.ts';
import type { Matcher } from './matcher.ts';

const [lineFeed, carriageReturn, space, ellipsis] = [0x0a, 0x0d, 0x20, 0x2026];
const isBlank = (code: number): boolean => code === space || code === lineFeed || code === carriageReturn;
/** So much of a value's start is masked before a blank, where a table may have wrapped it. Less could be an ordinary word. */
const minWrappedLength = 12;

/** A stretch of a lane. Spaces and line breaks are not counted. */
export interface Span {
  start: number;
  end: number;
}

/** Reads texts as if they were one, and remembers where the values lie. */
export class Lane {
  private state = 0;
  /** How much has been read. */
  length = 0;
  /** In order, and apart from each other. */
  private readonly hidden: Span[] = [];
  private passed = 0;
  /** The state in which a value was last cut by a blank, or 0. Its rest may come after another column's text. */
  private cut = 0;

  constructor(private readonly matcher: Matcher) {}

  read(text: string): void {
    const { matcher } = this;
    let wordStart = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (isBlank(code)) {
        if (at > wordStart) this.endWord(text, wordStart, at);
        wordStart = at + 1;
        continue;
      }
      // PowerShell cuts a long text short with it.
      if (code === ellipsis) this.hideStarted();
      this.state = matcher.step(this.state, code);
      this.length++;
      const found = matcher.foundLength(this.state);
      if (found > 0) this.hideLast(found);
    }
    this.hideIfRest(text, wordStart, text.length);
  }

  /** Whether no later text can show a value to have begun in this span. */
  hasSettled({ start, end }: Span): boolean {
    return start === end || end <= this.length - this.matcher.startedLength(this.state);
  }

  /** For when the rest of a value may never come, or too late. */
  hideStarted(): void {
    const started = this.matcher.startedLength(this.state);
    if (started >= minMaskedLength) this.hideLast(started);
  }

  /** Spans are asked for in the order of reading. */
  hidesAnyOf({ start, end }: Span): boolean {
    const { hidden } = this;
    while ((hidden[this.passed]?.end ?? Number.POSITIVE_INFINITY) <= start) this.passed++;
    return (hidden[this.passed]?.start ?? end) < end;
  }

  private endWord(text: string, start: number, end: number): void {
    this.hideIfRest(text, start, end);
    const started = this.matcher.startedLength(this.state);
    if (started < minWrappedLength) return;
    this.hideLast(started);
    this.cut = this.state;
  }

  /** Hides the word that was just read if the value that was cut goes on with all of it. */
  private hideIfRest(text: string, start: number, end: number): void {
    let state = this.cut;
    for (let at = start; at < end && state > 0; at++)
      state = this.matcher.successor(state, text.charCodeAt(at));
    if (state === 0 || start === end) return;
    if (end - start < minMaskedLength && this.matcher.foundLength(state) === 0) return;
    this.hideLast(end - start);
    this.cut = state;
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

/** The text with *** for each stretch that one of its lanes hides. `spanIn` says where the text starts in each; that start is moved past it. */
export function masked(text: string, lanes: Lane[], spanIn: (lane: Lane) => Span): string {
  const spans = lanes.map(spanIn);
  const hides = (lane: Lane, index: number): boolean => {
    const span = spans[index] as Span;
    return lane.hidesAnyOf({ start: span.start, end: ++span.start });
  };
  const parts: string[] = [];
  let [copied, wasHidden] = [0, false];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === space) continue;
    const isHidden = !isBlank(code) && lanes.map(hides).includes(true);
    if (isHidden && !wasHidden) parts.push(text.slice(copied, at), '***');
    if (isHidden) copied = at + 1;
    wasHidden = isHidden;
  }
  return parts.join('') + text.slice(copied);
}
