import type { ChainPosition, Checkpoint } from '../../../contracts/index.ts';
import { hashAfter, positionOf } from './chain.ts';

export interface Place {
  file: string;
  line: number;
}

export interface Fault extends Place {
  kind:
    | 'edited'
    | 'removed'
    | 'reordered'
    | 'inserted'
    | 'cut'
    | 'missingFile'
    | 'rehashed'
    | 'checkpoint'
    | 'missingLog';
  message: string;
}

interface Gap extends Place {
  from: number;
  to: number;
}

/** One is enough to fail; this many show the pattern. */
export const maxFaults = 100;

const span = (from: number, to: number): string =>
  from === to ? `Record ${from} is` : `Records ${from} to ${to} are`;

/** Judges a log's lines one by one, and goes on after a fault so that the next one is found too. */
export class ChainWalk {
  readonly faults: Fault[] = [];
  records = 0;
  /** The highest record so far. */
  top: ChainPosition;
  private before: ChainPosition;
  /** What the last line's hash should have been, in case the hash itself was edited. */
  private computed: ChainPosition | undefined;
  private gaps: Gap[] = [];
  private readonly signedAt = new Map<number, Checkpoint[]>();
  /** The first line after the last checkpoint that held. */
  private unconfirmed: Place | undefined;
  private isOffTheChain = false;

  constructor(
    private readonly checkpoints: Checkpoint[],
    private readonly removed: ChainPosition,
    private readonly start: ChainPosition,
  ) {
    this.before = this.top = removed;
    for (const one of checkpoints)
      this.signedAt.set(one.head.seq, [...(this.signedAt.get(one.head.seq) ?? []), one]);
  }

  take(line: Buffer, place: Place): void {
    const position = positionOf(line);
    if (!position) {
      this.note('inserted', place, 'This line is no part of the chain: it was inserted or damaged.');
      return;
    }
    if (this.records++ === 0) this.beginAt(position.seq - 1);
    this.unconfirmed ??= place;
    const { seq } = position;
    const wasMissing = this.gaps.length > 0 && this.fill(seq);
    const before = [this.before, this.top].find((one) => one.seq === seq - 1);
    const { computed } = this;
    this.computed = undefined;

    if (before) {
      const hash = hashAfter(before, line);
      if (hash !== position.hash && !(computed && hashAfter(computed, line) === position.hash)) {
        this.note(
          'edited',
          place,
          `Record ${seq} does not fit its hash: it, or the one before it, was edited.`,
        );
        this.computed = { seq, hash };
      }
    } else if (seq > this.top.seq) {
      if (this.gaps.length < maxFaults) this.gaps.push({ ...place, from: this.top.seq + 1, to: seq - 1 });
    } else if (wasMissing)
      this.note('reordered', place, `Record ${seq} comes after record ${this.before.seq}.`);
    else this.note('inserted', place, `There is a record ${seq} already: this one or that one was inserted.`);

    this.before = position;
    if (seq >= this.top.seq) this.top = position;
    if (!this.computed) this.compare(position, place);
  }

  /** `end` is where the next line would be. */
  finish(end: Place, presentFiles: string[]): void {
    const signed = this.checkpoints.reduce((most, { head }) => Math.max(most, head.seq), 0);
    const cut = signed > this.top.seq ? { ...end, from: this.top.seq + 1, to: signed } : undefined;
    for (const gap of [...this.gaps, ...(cut ? [cut] : [])]) {
      const { from, to, file, line } = gap;
      const lost = this.checkpoints
        .filter(({ head }) => head.seq >= from && head.seq <= to)
        .flatMap((one) => (one.file && !presentFiles.includes(one.file) ? one.file : []));
      const names = [...new Set(lost)].join(', ');
      if (names)
        this.note('missingFile', { file, line }, `${span(from, to)} missing, with the file ${names}.`);
      else if (gap === cut) this.note('cut', end, `${span(from, to)} signed for, but the log ends here.`);
      else this.note('removed', { file, line }, `${span(from, to)} missing before this line.`);
    }
  }

  note(kind: Fault['kind'], place: Place, message: string): void {
    if (this.faults.length < maxFaults) this.faults.push({ kind, ...place, message });
  }

  /** Retention signs a removal before it deletes, so files that count as removed may still exist. */
  private beginAt(seq: number): void {
    if (seq >= this.removed.seq) return;
    const signed = [this.start, ...this.checkpoints.flatMap(({ head, removed }) => [head, removed])];
    this.before = this.top = signed.find((one) => one.seq === seq) ?? this.removed;
  }

  private fill(seq: number): boolean {
    const gap = this.gaps.find(({ from, to }) => from <= seq && seq <= to);
    if (!gap) return false;
    const parts = [
      { ...gap, to: seq - 1 },
      { ...gap, from: seq + 1 },
    ].filter(({ from, to }) => from <= to);
    this.gaps = this.gaps.flatMap((one) => (one === gap ? parts : one)).slice(0, maxFaults);
    return true;
  }

  private compare({ seq, hash }: ChainPosition, place: Place): void {
    const signed = this.signedAt.get(seq);
    if (!signed) return;
    const other = signed.find(({ head }) => head.hash !== hash);
    if (other && !this.isOffTheChain) {
      const upTo = `${place.file}:${place.line}`;
      const message = `Checkpoint ${other.number} signed another record ${seq}: the chain was hashed anew between here and ${upTo}.`;
      this.note('rehashed', this.unconfirmed ?? place, message);
    }
    this.isOffTheChain = other !== undefined;
    this.unconfirmed = undefined;
  }
}
