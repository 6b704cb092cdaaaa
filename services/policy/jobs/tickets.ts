import type { GateRequest, GrantedSecret, JobTicket } from '../../../contracts/index.ts';
import type { StoreKey } from '../../../libs/access/item-store/index.ts';
import { isSameSecret } from '../../../libs/access/tokens/index.ts';

/** The run on whose behalf an executor may start jobs and ask for sealed values. */
export interface Starter extends Pick<GateRequest, 'id' | 'service' | 'ip' | 'caller'> {
  v: 1;
  /** Absent for an inline script. */
  scriptName?: string;
  /** The `runDigest` of its grant. A ticket without them starts no job. */
  rights?: string;
  /** The request whose key seals its input. Absent when that is not sealed. */
  sealedFor?: string;
  /** Those of its grant. No other is given for this ticket. */
  secrets?: GrantedSecret[];
  /** 0 for a call, 1 for its job, 2 for a job of that job. */
  depth: number;
  /** Unix milliseconds by which the run has surely ended. */
  until: number;
}

const sign = (storeKey: StoreKey, text: string): string => storeKey.digest(['job ticket', text]);

export function issueTicket(storeKey: StoreKey, starter: Starter): JobTicket {
  const text = JSON.stringify(starter);
  return { text, signature: sign(storeKey, text) };
}

/** Undefined for one that was changed, or whose run is over. */
export function readTicket(storeKey: StoreKey, { text, signature }: JobTicket): Starter | undefined {
  if (!isSameSecret(signature, sign(storeKey, text))) return undefined;
  const starter: Starter = JSON.parse(text);
  return starter.v === 1 && starter.until > Date.now() ? starter : undefined;
}
