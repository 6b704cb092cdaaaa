import { LRUCache } from 'lru-cache';
import type { LastingFailure } from '../../../contracts/index.ts';

/** Longer than any pause between tries. A server that nobody has asked for this long is not known to fail. */
const forgetAfterMs = 20 * 60_000;

/** The servers, other than NATS, whose latest answer to this replica was an error. doctor gets them by a status poll. */
class Failures {
  private readonly failing = new LRUCache<string, { cause: string; first: number; latest: number }>({
    max: 100,
    ttl: forgetAfterMs,
  });

  /** `server` reads well inside a sentence, as "the sink lake" does. Neither text may hold a secret. */
  note(server: string, cause: string): void {
    const latest = Date.now();
    this.failing.set(server, { cause, first: this.failing.get(server)?.first ?? latest, latest });
  }

  clear(server: string): void {
    this.failing.delete(server);
  }

  list(): LastingFailure[] {
    return [...this.failing].map(([server, { cause, first, latest }]) => ({
      server,
      cause,
      seconds: Math.round((latest - first) / 1000),
    }));
  }
}

export const failures = new Failures();
