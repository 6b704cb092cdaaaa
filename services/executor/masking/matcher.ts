/**
 * Finds many texts at once, a character at a time, in a time that grows only with the length of what is read
 * (Aho-Corasick). A state stands for the longest start of a wanted text that has just been read; 0 for none.
 */
export class Matcher {
  /** The character that leads to each state. */
  private readonly labels: Uint16Array;
  /** Most states have one successor, the next in number. The others are in `branches`. */
  private readonly leadsToNext: Uint8Array;
  private readonly branches = new Map<number, Map<number, number>>();
  private readonly fallbacks: Uint32Array;
  private readonly depths: Uint32Array;
  private readonly found: Uint32Array;
  private count = 1;

  constructor(wanted: string[]) {
    const size = wanted.reduce((sum, { length }) => sum + length, 1);
    this.labels = new Uint16Array(size);
    this.leadsToNext = new Uint8Array(size);
    this.fallbacks = new Uint32Array(size);
    this.depths = new Uint32Array(size);
    this.found = new Uint32Array(size);
    for (const text of wanted) this.add(text);
    this.linkFallbacks();
  }

  /** How many states it has memory for. */
  get size(): number {
    return this.labels.length;
  }

  step(from: number, code: number): number {
    for (let state = from; ; state = this.fallbacks[state] as number) {
      const next = this.successor(state, code);
      if (next > 0 || state === 0) return next;
    }
  }

  /** The length of the longest wanted text that ends here, or 0. */
  foundLength(state: number): number {
    return this.found[state] as number;
  }

  /** How many of the last characters may be the start of a wanted text. */
  startedLength(state: number): number {
    return this.depths[state] as number;
  }

  /** 0 when no wanted text goes on with this character. */
  successor(state: number, code: number): number {
    if (this.leadsToNext[state] && this.labels[state + 1] === code) return state + 1;
    return this.branches.get(state)?.get(code) ?? 0;
  }

  private add(text: string): void {
    let state = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      let next = this.successor(state, code);
      if (next === 0) {
        next = this.count++;
        this.labels[next] = code;
        this.depths[next] = at + 1;
        if (next === state + 1) this.leadsToNext[state] = 1;
        else this.branches.set(state, (this.branches.get(state) ?? new Map()).set(code, next));
      }
      state = next;
    }
    this.found[state] = text.length;
  }

  private linkFallbacks(): void {
    const byDepth = new Uint32Array(this.count);
    let queued = 1;
    const link = (parent: number, state: number): void => {
      const fallback = parent && this.step(this.fallbacks[parent] as number, this.labels[state] as number);
      this.fallbacks[state] = fallback;
      this.found[state] ||= this.foundLength(fallback);
      byDepth[queued++] = state;
    };
    for (let at = 0; at < queued; at++) {
      const parent = byDepth[at] as number;
      if (this.leadsToNext[parent]) link(parent, parent + 1);
      this.branches.get(parent)?.forEach((state) => void link(parent, state));
    }
  }
}
