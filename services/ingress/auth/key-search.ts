import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { FairQueue } from './fair-queue.ts';
import type { Key, KeyIndex } from './key-index.ts';
import type { SignedText } from './secret.ts';

/** So many secrets are tried without waiting for a turn. */
const triedAtOnce = 32;
/** Each try hashes the whole token. */
const maxSearchedBytes = 4096;
/** A search takes at most a fifth of the process's time. */
const [workMs, pauseMs] = [1, 4];

/** Finds who signed a token without kid, which may take a try with every secret. */
export class KeySearch {
  private readonly recent = new LRUCache<string, true>({ max: 1024 });
  private readonly queue = new FairQueue({ slots: 1, maxWaitMs: 10_000 });

  /** The keys that share the signing secret. */
  async find(
    token: SignedText,
    { bySecret }: KeyIndex,
    address: string,
  ): Promise<Key[] | 'busy' | 'tooLong'> {
    const isFew = bySecret.size <= triedAtOnce;
    if (!isFew && token.text.length > maxSearchedBytes) return 'tooLong';
    let tried = 0;
    for (const secret of (isFew ? bySecret : this.recent).keys()) {
      if (tried++ === triedAtOnce) break;
      const keys = this.match(token, bySecret.get(secret));
      if (keys) return keys;
    }
    return isFew ? [] : this.queue.run(address, () => this.search(token, bySecret));
  }

  private async search(token: SignedText, bySecret: KeyIndex['bySecret']): Promise<Key[]> {
    let pauseAt = performance.now() + workMs;
    for (const secrets of [[...this.recent.keys()], bySecret.keys()]) {
      for (const secret of secrets) {
        const keys = this.match(token, bySecret.get(secret));
        if (keys) return keys;
        if (performance.now() < pauseAt) continue;
        await sleep(pauseMs);
        pauseAt = performance.now() + workMs;
      }
    }
    // Searches that each end within one stretch of work must not run back to back either.
    await sleep(pauseMs);
    return [];
  }

  private match(token: SignedText, keys: Key[] | undefined): Key[] | undefined {
    const secret = keys?.[0]?.secret;
    if (!secret?.signed(token)) return undefined;
    this.recent.set(secret.text, true);
    return keys;
  }
}
