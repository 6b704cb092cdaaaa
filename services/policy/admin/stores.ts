import type { StoreUse } from '../../../contracts/index.ts';
import { type AuditEvent, bytesOf, type Holding, type StoreName } from '../../../libs/bus/index.ts';
import { type AdminCall, fail, type Result } from './call.ts';
import { pageOf } from './paging.ts';
import type { SharedStore } from './shared-stores.ts';

const removedAtOnce = 20;
/** One request answers before a proxy gives up on it, and says what is left. */
const removeForMs = 15_000;

export async function listStores({ stores }: AdminCall): Promise<Result> {
  const summaries = Object.entries(stores.all).map(async ([name, store]): Promise<StoreUse> => {
    const [holdings, size] = await Promise.all([store.list(), store.size()]);
    const callers = new Map<string, StoreUse['callers'][number]>();
    for (const { holder, bytes } of holdings) {
      const caller = callers.get(holder.id) ?? { ...holder, count: 0, bytes: 0 };
      callers.set(holder.id, { ...caller, count: caller.count + 1, bytes: caller.bytes + bytes });
    }
    const largestFirst = [...callers.values()].sort((one, other) => other.bytes - one.bytes);
    return { name, ...size, shareBytes: store.shareBytes, callers: largestFirst };
  });
  return { body: { stores: await Promise.all(summaries) } };
}

export async function listHoldings(call: AdminCall): Promise<Result> {
  const body = pageOf(
    call.request,
    await holdingsOf(call),
    ({ time, id }) => `${time} ${id}`,
    ({ id, bytes, time, state, name }) => ({ id, bytes, time, state, name }),
  );
  return { body };
}

export async function removeHoldings(call: AdminCall): Promise<Result> {
  const { id, all } = call.request.query;
  const [store] = storeOf(call);
  if (all === undefined ? !id : all.toLowerCase() !== 'true' || id !== undefined)
    fail('bad-request', 'Give either id, to remove one, or all=true.');
  if (store === 'payloads')
    fail(
      'bad-request',
      'Payloads belong to calls under way, and cannot be removed. They expire in 6 minutes.',
    );
  const chosen = (await holdingsOf(call)).filter((one) => (id === undefined ? !one.isBusy : one.id === id));
  if (id !== undefined && chosen.length === 0)
    fail('holding-not-found', `This caller has nothing with that id in the store ${store}.`);

  const left = chosen.filter(({ remove }) => remove);
  const removed: Holding[] = [];
  for (const stopAt = Date.now() + removeForMs; left.length > 0 && Date.now() < stopAt; ) {
    const batch = left.splice(0, removedAtOnce);
    await call.record(batch.map((holding) => eventOf(store, holding)));
    await Promise.all(batch.map(({ remove }) => remove?.()));
    removed.push(...batch);
  }
  if (removed[0]) await call.stores.shares.noteFreed({ store, holder: removed[0].holder });
  return { body: { removed: removed.length, bytes: bytesOf(removed), left: left.length } };
}

function storeOf({ request, stores }: AdminCall): [StoreName, SharedStore] {
  const found = Object.entries(stores.all).find(([name]) => name === request.params.kind);
  if (!found) fail('not-found', `The stores are ${Object.keys(stores.all).join(', ')}.`);
  return found as [StoreName, SharedStore];
}

async function holdingsOf(call: AdminCall): Promise<Holding[]> {
  const [, store] = storeOf(call);
  const { name: caller = '' } = call.request.params;
  if (!/^([\da-f]{24}|ownerless)$/.test(caller))
    fail('bad-request', "Name the caller by the id that GET /v1/stores shows, not by the caller's name.");
  return (await store.list()).filter(({ holder }) => holder.id === caller);
}

function eventOf(store: StoreName, { id, holder, bytes, name }: Holding): AuditEvent {
  const path = store === 'media' ? name : undefined;
  return { action: 'holdingRemoved', itemKind: store, itemName: id, heldBy: holder.name, size: bytes, path };
}
