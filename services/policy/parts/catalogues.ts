import { type Catalogue, contract } from '../../../contracts/index.ts';
import { type Installation, installedIn } from '../../../libs/access/items/index.ts';
import { buckets, type Connection, SharedMap } from '../../../libs/bus/index.ts';

const catalogueShape = contract<Catalogue>('Catalogue');

export interface LiveCatalogues {
  /** What each pool has installed, by the pool's name. */
  catalogues: ReadonlyMap<string, Catalogue>;
  onCatalogueChange(listener: () => void): void;
}

/** Keeps a live copy of the pools' catalogues. */
export async function followCatalogues(connection: Connection): Promise<LiveCatalogues> {
  const catalogues = new Map<string, Catalogue>();
  const listeners: (() => void)[] = [];
  const pools = await SharedMap.open(connection, buckets.pools);
  await pools.follow({
    // An old catalogue grants nothing, so it may serve until the new one arrives.
    reset: () => undefined,
    caughtUp: () => undefined,
    entry(pool: string, json: string | undefined): void {
      catalogues.delete(pool);
      try {
        if (json) catalogues.set(pool, catalogueShape.parse(json));
      } catch (err) {
        connection.log.error({ err, pool }, "a pool's catalogue cannot be read");
      }
      for (const listener of listeners) listener();
    },
  });
  return { catalogues, onCatalogueChange: (listener) => void listeners.push(listener) };
}

/** Until some pool has published its catalogue, everything counts as installed. */
export function installedAnywhere(catalogues: ReadonlyMap<string, Catalogue>): Installation {
  const pools = [...catalogues.values()].map(installedIn);
  return {
    hasCommand: (name) => pools.length === 0 || pools.some((pool) => pool.hasCommand(name)),
    hasMatch: (entry) => pools.length === 0 || pools.some((pool) => pool.hasMatch(entry)),
    hasModule: (name) => pools.length === 0 || pools.some((pool) => pool.hasModule(name)),
  };
}
