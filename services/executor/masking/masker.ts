import type { JobEvent, RunOptions, RunOutput } from '../../../contracts/index.ts';
import { rewriteOutput } from './formats.ts';
import { Lane, masked, type Span } from './lane.ts';
import { matcherFor, patternFor } from './masks.ts';
import type { Matcher } from './matcher.ts';

/** Fields that hold one of the gateway's own words. */
const ownWords = ['stream', 'recordType', 'errorCategory', 'display'];
/** The host may have cut a text of this length short. */
const cutLength = 199;

/** Gets each text of an event with the lanes that it is read in, and returns what is to stand for it. */
type Visit = (text: string, lanes: Lane[]) => string;

interface Held {
  event: JobEvent;
  /** Where its texts lie in each lane. */
  spans: Map<Lane, Span>;
  send(event: JobEvent): void;
}

/**
 * Masks what one run writes. A value may be split over the records of one stream or of several, so an event that ends
 * in what may be a value's start is held until that is known, and so are those after it.
 */
export class Masker {
  private readonly matcher: Matcher;
  private readonly words: RegExp | undefined;
  private readonly lanes = new Map<string, Lane>();
  private held: Held[] = [];
  private sent = 0;

  constructor(
    values: string[],
    private readonly format: RunOptions['format'],
    words: string[] = [],
  ) {
    this.matcher = matcherFor(values);
    this.words = patternFor(words);
  }

  get isHolding(): boolean {
    return this.held.length > 0;
  }

  /** `send` gets the masked event, now or later. Events keep their order. */
  add<Event extends JobEvent>(event: Event, send: (event: Event) => void): void {
    const spans = new Map<Lane, Span>();
    this.visit(event, (text, lanes) => {
      for (const lane of lanes) {
        const span = spans.get(lane) ?? { start: lane.length, end: 0 };
        lane.read(text);
        span.end = lane.length;
        spans.set(lane, span);
      }
      return text;
    });
    this.held.push({ event, spans, send });
    this.sendWhile((held) => [...held.spans].every(([lane, span]) => lane.hasSettled(span)));
  }

  /** Sends what is held although more may come. The start of a value is masked, unless it is too short. */
  hurry(): void {
    for (const lane of this.lanes.values()) lane.hideStarted();
    this.end();
  }

  /** Sends what is held, since nothing more will come. */
  end(): void {
    this.sendWhile(() => true);
  }

  /** A text that stands alone. */
  text(text: string): string {
    const lane = new Lane(this.matcher);
    lane.read(text);
    if (text.length >= cutLength) lane.hideStarted();
    return this.withoutWords(masked(text, [lane], () => ({ start: 0, end: lane.length })));
  }

  /** What a run has written that was not sent as it happened. Ends the run. */
  output(run: RunOutput): RunOutput {
    const result: RunOutput = { ...run, output: [], errors: [], records: [] };
    let taken = 0;
    const addOutputUpTo = (position: number): void => {
      for (; taken < Math.min(position, run.output.length); taken++)
        this.add({ stream: 'output', value: run.output[taken] ?? '' }, ({ value }) =>
          result.output.push(value),
        );
    };
    for (const record of run.records) {
      addOutputUpTo(record.position);
      this.add(record, (each) => result.records.push(each));
    }
    addOutputUpTo(run.output.length);
    for (const error of run.errors)
      this.add({ stream: 'error', error }, (each) => result.errors.push(each.error));
    this.end();
    if (run.variables) result.variables = run.variables.map((text) => this.text(text));
    return result;
  }

  private sendWhile(mayGo: (held: Held) => boolean): void {
    for (let next = this.held[this.sent]; next && mayGo(next); next = this.held[this.sent]) {
      const { event, spans, send } = next;
      this.sent++;
      const mask: Visit = (text, lanes) => masked(text, lanes, (lane) => spans.get(lane) as Span);
      const shown = [...spans].some(([lane, span]) => lane.hidesAnyOf(span))
        ? this.visit(event, mask)
        : event;
      send(this.words ? this.visit(shown, (text) => this.withoutWords(text)) : shown);
    }
    // Not at each event, which would take a time that grows with the square of their number.
    if (this.sent * 2 < this.held.length) return;
    this.held = this.held.slice(this.sent);
    this.sent = 0;
  }

  /** After the values, since a word may be part of one. */
  private withoutWords(text: string): string {
    return this.words ? text.replace(this.words, '***') : text;
  }

  private lane(name: string): Lane {
    const lane = this.lanes.get(name) ?? new Lane(this.matcher);
    this.lanes.set(name, lane);
    return lane;
  }

  /** Each field of each stream has a lane. What a terminal would show is also read in the lane `all`. */
  private visit(event: JobEvent, visit: Visit): JobEvent {
    const walk = (value: unknown, field: string): unknown => {
      if (ownWords.includes(field)) return value;
      if (typeof value === 'object' && value !== null) {
        if (Array.isArray(value)) return value.map((item) => walk(item, field));
        return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, walk(member, name)]));
      }
      if (typeof value !== 'string') return value;
      const isOutput = event.stream === 'output' && field === 'value';
      const lanes = [this.lane(`${event.stream} ${field}`)];
      if (isOutput || field === 'message') lanes.push(this.lane('all'));
      if (!isOutput) return visit(value, lanes);
      const ofNames = [this.lane('names')];
      return rewriteOutput(this.format, value, (text, isName) => visit(text, isName ? ofNames : lanes));
    };
    return walk(event, '') as JobEvent;
  }
}
