/** How much each caller has under way on this replica. A caller with nothing takes no memory. */
export class CallerCounts {
  private readonly counts = new Map<string, number>();

  of(callerId: string): number {
    return this.counts.get(callerId) ?? 0;
  }

  /** Returns the new count. A negative change gives back what was added. */
  add(callerId: string, change: number): number {
    const count = this.of(callerId) + change;
    if (count > 0) this.counts.set(callerId, count);
    else this.counts.delete(callerId);
    return count;
  }
}
