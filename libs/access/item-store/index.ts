export { finderOver, findItem, type ItemSnapshot, ItemStore, namesakesIn } from './item-store.ts';
export { StoreKey } from './seal.ts';
export { type Entries, heldPrefix, keyOf, storeKeyOf } from './store-keys.ts';
export { StoreBusy } from './store-lock.ts';
export { StoreWriter, type Turn } from './store-writer.ts';
