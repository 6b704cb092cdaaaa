/** Holds at least the last `least` ids, and at most twice as many. */
export class RecentIds {
  private recent = new Set<string>();
  private older = new Set<string>();

  constructor(private readonly least: number) {}

  has(id: string): boolean {
    return this.recent.has(id) || this.older.has(id);
  }

  add(id: string): void {
    if (this.recent.size >= this.least) [this.older, this.recent] = [this.recent, new Set()];
    this.recent.add(id);
  }
}
