import type { Holder } from './generated/types.ts';

/** One store in the answer of GET /v1/stores. */
export interface StoreUse {
  name: string;
  usedBytes: number;
  maxBytes: number;
  shareBytes: number;
  /** The largest first. */
  callers: (Holder & { count: number; bytes: number })[];
}
