import { LRUCache } from 'lru-cache';
import type { IncludedFile } from '../../../contracts/index.ts';
import type { ItemSnapshot } from '../../../libs/access/item-store/index.ts';
import type { ScriptFileStore } from '../../../libs/bus/index.ts';

/** Far longer than work may wait in the queue. */
export const unusedLifeMs = 30 * 60_000;

export function filesIn(items: ItemSnapshot): IncludedFile[] {
  return [...items.values()].flatMap(({ item }) => (item.kind === 'Script' && item.includedFiles) || []);
}

/** The contents of included files: it reads them for the gate, and knows which of them nothing needs any more. */
export class IncludedFiles {
  private readonly unusedSince = new Map<string, number>();
  private readonly recent = new LRUCache<string, Buffer>({
    maxSize: 32 << 20,
    sizeCalculation: (bytes) => bytes.length + 200,
  });

  constructor(readonly store: ScriptFileStore) {}

  async read(file: IncludedFile): Promise<Buffer> {
    const bytes = this.recent.get(file.sha256) ?? (await this.store.read(file));
    this.recent.set(file.sha256, bytes);
    return bytes;
  }

  /** Takes each state of the items. While they are unknown, any content may be in use. */
  noteItems(items: ItemSnapshot | undefined): void {
    if (!items) this.unusedSince.clear();
    else if (this.unusedSince.size > 0)
      for (const { sha256 } of filesIn(items)) this.unusedSince.delete(sha256);
  }

  /** The contents that no item has named for long enough. Remove them only in a turn to write the items. */
  async expired(items: () => ItemSnapshot | undefined, now: number = performance.now()): Promise<string[]> {
    const { hashes } = await this.store.list();
    for (const sha256 of this.unusedSince.keys()) if (!hashes.has(sha256)) this.unusedSince.delete(sha256);
    for (const sha256 of hashes) if (!this.unusedSince.has(sha256)) this.unusedSince.set(sha256, now);
    this.noteItems(items());
    return [...this.unusedSince].flatMap(([sha256, since]) => (now - since > unusedLifeMs ? sha256 : []));
  }
}
