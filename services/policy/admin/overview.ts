import type { Backlog, Catalogue, Status } from '../../../contracts/index.ts';
import { finderOver, type ItemStore, StoreBusy } from '../../../libs/access/item-store/index.ts';
import { composeStatus, vitals } from '../../../libs/base/telemetry/index.ts';
import { type Connection, ReplicaFinder, readBacklog } from '../../../libs/bus/index.ts';

/** Policy reports the whole gateway's status, since it can answer while executors, audit or a sink are down. */
export function watchGateway(
  connection: Connection,
  store: ItemStore,
  catalogues: ReadonlyMap<string, Catalogue>,
): () => Promise<Status> {
  const roll = new ReplicaFinder(connection);
  const namedPools = (): string[] => {
    const policies = store.snapshot ? finderOver(store.snapshot).all('Policy') : [];
    return [...new Set(policies.flatMap(({ pool }) => pool ?? []))];
  };
  const backlog = (): Promise<Backlog> => readBacklog(connection, [...catalogues.keys(), ...namedPools()]);
  vitals.watch({
    needs: () => ({ items: store.snapshot !== undefined }),
    details: () => ({ namedPools: namedPools() }),
    backlog,
  });
  return async () => {
    const unreadable = (): never => {
      throw new StoreBusy('JetStream did not give the state of the queues.');
    };
    return composeStatus(...(await Promise.all([roll.call(), backlog().catch(unreadable)])));
  };
}
