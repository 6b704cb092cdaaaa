import type { AuditRecord } from '../../../contracts/index.ts';
import type { AuditRecords } from '../../../libs/bus/index.ts';
import type { Question } from './audit-question.ts';

/** What one call may cost, however few records match. */
const maxReads = 5000;
const maxPageLength = 2 << 20;
const maxWindow = 250;

/** Gathers one page from the stream, in either direction. */
export class Scan {
  readonly found: AuditRecord[] = [];
  private reads = 0;
  private length = 0;
  private readonly step: 1 | -1;

  constructor(
    private readonly records: AuditRecords,
    private readonly question: Question,
    /** The first sequence that has not been looked at. */
    public next: number,
    /** False while the reader wants the oldest record, whichever that is by now. */
    private isPinned: boolean,
  ) {
    this.step = question.newestFirst ? -1 : 1;
  }

  get isSpent(): boolean {
    return this.found.length >= this.question.limit || this.reads >= maxReads || this.length >= maxPageLength;
  }

  /** How many sequences are left up to `end`, which counts. */
  leftTo(end: number): number {
    return Math.max(0, (end - this.next) * this.step + 1);
  }

  async readTo(end: number): Promise<void> {
    let window = Math.min(this.question.limit, maxWindow);
    for (; !this.isSpent && this.leftTo(end) > 0; window = Math.min(2 * window, maxWindow)) {
      if (this.question.action && (await this.skipTo(this.question.action, end)))
        window = Math.min(window, 8);
      const { next, step } = this;
      const count = Math.min(window, this.leftTo(end));
      const texts = await Promise.all(
        Array.from({ length: count }, (_, at) => this.records.text(next + at * step)),
      );
      for (const text of texts) {
        if (text !== undefined) this.consider(text);
        else if (this.isPinned && this.next < (await this.records.span()).first) return this.stopAtGap();
        this.reads++;
        this.next += step;
        if (this.isSpent) return;
      }
    }
  }

  private consider(text: string): void {
    this.isPinned = true;
    const record: AuditRecord = JSON.parse(text);
    if (!this.question.matches(record)) return;
    this.found.push(record);
    this.length += text.length;
  }

  /** The stream dropped the next record during this call. A cursor that points at it will say so. */
  private stopAtGap(): void {
    this.reads = maxReads;
  }

  /** Passes over records of other actions, which JetStream tells by their subject. True if there were many. */
  private async skipTo(action: string, end: number): Promise<boolean> {
    const from = this.next;
    const nextWith = async (seq: number): Promise<number> => {
      this.reads += 5;
      return (await this.records.nextWith(action, seq)) ?? Number.POSITIVE_INFINITY;
    };
    if (this.step === 1) {
      const match = await nextWith(from);
      // The search begins at the oldest record, also when that is now past ours.
      if (this.isPinned && match > from && from < (await this.records.span()).first) return false;
      this.next = Math.min(match, end + 1);
    } else {
      // JetStream searches forward only, so this steps back in strides that grow while they hold none.
      for (let stride = maxWindow / 2, growing = true; stride >= 8 && this.next >= end; ) {
        const start = Math.max(end, this.next - stride + 1);
        const isEmpty = (await nextWith(start)) > this.next;
        if (isEmpty) this.next = start - 1;
        else if (this.next === from) break;
        growing &&= isEmpty;
        stride = growing ? stride * 2 : Math.floor(stride / 2);
      }
    }
    return Math.abs(this.next - from) > maxWindow / 4;
  }
}
