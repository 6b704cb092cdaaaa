/**
 * Sends what one turn of the event loop has produced in one write, and in order. Waking a process costs far more
 * than one more message for a process that is awake.
 */
export class WriteBatch {
  private steps: (() => void)[] = [];
  private flushing = false;

  /** `send` must not throw. What it adds in turn goes out in its place. */
  add(send: () => void): void {
    if (this.flushing) send();
    else if (this.steps.push(send) === 1) setImmediate(() => this.flush());
  }

  flush(): void {
    const { steps } = this;
    this.steps = [];
    this.flushing = true;
    for (const send of steps) send();
    this.flushing = false;
  }
}
