import { type Catalogue, contract } from '../../../contracts/index.ts';
import { type Installation, installedIn } from '../../../libs/access/items/index.ts';
import { buckets, type Connection, SharedMap } from '../../../libs/bus/index.ts';

const catalogueShape = contract<Catalogue>('Catalogue');

/** A live copy of what each pool has installed, by the pool's name. */
export async function followCatalogues(
  connection: Connection,
  onChange: () => void,
): Promise<ReadonlyMap<string, Catalogue>> {
  const catalogues = new Map<string, Catalogue>();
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
      onChange();
    },
  });
  return catalogues;
}

/** Until a pool has spoken, everything counts as installed. */
export function installedAnywhere(catalogues: ReadonlyMap<string, Catalogue>): Installation {
  const pools = [...catalogues.values()].map(installedIn);
  return {
    hasCommand: (name) => pools.length === 0 || pools.some((pool) => pool.hasCommand(name)),
    hasMatch: (entry) => pools.length === 0 || pools.some((pool) => pool.hasMatch(entry)),
    hasModule: (name) => pools.length === 0 || pools.some((pool) => pool.hasModule(name)),
  };
}
