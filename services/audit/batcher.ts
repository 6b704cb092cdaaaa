import { setTimeout as sleep } from 'node:timers/promises';

/** Long enough to share one disk sync among many requests, short enough that nobody waits for it. */
const gatherMs = 10;

/** Hands items to `flush` in batches, one batch at a time and in order. `flush` must not throw. */
export class Batcher<T> {
  private waiting: T[] = [];
  private current: T[] = [];
  private flushing: Promise<void> | undefined;

  constructor(private readonly flush: (batch: T[]) => Promise<void>) {}

  add(item: T): void {
    this.waiting.push(item);
    this.flushing ??= this.run();
  }

  /** Those that wait, and those that are being flushed. */
  get pending(): T[] {
    return [...this.current, ...this.waiting];
  }

  async drained(): Promise<void> {
    await this.flushing;
  }

  private async run(): Promise<void> {
    while (this.waiting.length > 0) {
      await sleep(gatherMs);
      [this.current, this.waiting] = [this.waiting, []];
      await this.flush(this.current);
      this.current = [];
    }
    this.flushing = undefined;
  }
}
