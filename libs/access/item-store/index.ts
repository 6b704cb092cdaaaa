export { finderOver, findItem, type ItemSnapshot, ItemStore, namesakesIn } from './item-store.ts';
export { type Entries, heldPrefix, storeId, storeIdOf } from './store-ids.ts';
export { StoreKey } from './store-key.ts';
export { StoreBusy } from './store-lock.ts';
export { StoreWriter, type Turn } from './store-writer.ts';
