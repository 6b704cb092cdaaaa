import { LRUCache } from 'lru-cache';
import type { IncludedFile } from '../../contracts/index.ts';
import type { ScriptFileStore } from '../../libs/bus/index.ts';

const maxCachedBytes = 64 << 20;
const entryBytes = 256;

/** Reads the files that stored scripts include, and keeps the latest in memory. The store checks each hash. */
export function cachedFiles(store: ScriptFileStore): (file: IncludedFile) => Promise<Buffer> {
  const cache = new LRUCache<string, Buffer>({
    maxSize: maxCachedBytes,
    sizeCalculation: (bytes) => bytes.length + entryBytes,
  });
  return async (file) => {
    const bytes = cache.get(file.sha256) ?? (await store.read(file));
    cache.set(file.sha256, bytes);
    return bytes;
  };
}
