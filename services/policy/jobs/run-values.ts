import type { RunValues, RunValuesAnswer, RunValuesQuestion } from '../../../contracts/index.ts';
import type { StoreKey } from '../../../libs/access/item-store/index.ts';
import { sealTo } from '../../../libs/access/sealing/index.ts';
import { readTicket } from './tickets.ts';

/** Seals a run's values to the executor that shows its ticket. The ticket alone says which they are. */
export function sealRunValues(storeKey: StoreKey, { ticket, publicKey }: RunValuesQuestion): RunValuesAnswer {
  const run = readTicket(storeKey, ticket);
  if (!run) return { v: 1 };
  const values: RunValues = { v: 1, inputKey: storeKey.inputKey(run.sealedFor ?? run.id, run.caller.id) };
  return { v: 1, sealed: sealTo(publicKey, JSON.stringify(values)) };
}
