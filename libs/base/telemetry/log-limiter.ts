import { LRUCache } from 'lru-cache';

/** Lets each cause into the log at once, and then once a minute. */
export class LogLimiter {
  private readonly logged = new LRUCache<string, true>({ max: 100, ttl: 60_000 });

  shouldLog(cause: string): boolean {
    if (this.logged.has(cause)) return false;
    this.logged.set(cause, true);
    return true;
  }

  forget(): void {
    this.logged.clear();
  }
}
