import { lookup } from 'node:dns/promises';
import { networkInterfaces } from 'node:os';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../../../contracts/index.ts';
import { type HostAndPort, plainAddress, serversIn } from '../../../libs/base/addresses/index.ts';
import { redisServers } from '../../../libs/base/redis/index.ts';
import { askRedisServers, type Connection } from '../../../libs/bus/index.ts';
import type { Surroundings } from './address-rule.ts';
import type { Outside } from './reach-host.ts';

const keptMs = 5000;

async function resolve(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address);
}

/** Asks at most every few seconds. While there is no answer, the last one still counts. */
function remembering<T>(ask: (key: string) => Promise<T[]>): (key: string) => Promise<T[]> {
  const answers = new LRUCache<string, T[]>({
    max: 1000,
    ttl: keptMs,
    fetchMethod: (key, before) => ask(key).catch(() => before ?? []),
  });
  return (key) => answers.forceFetch(key);
}

/** The real network. The gateway's servers in it are those that the settings, NATS and throttle tell of. */
export function outsideOf(
  { nats, redis }: Pick<Settings, 'nats' | 'redis'>,
  connection: Connection,
): Outside {
  const addressesOf = remembering(resolve);
  const toldBy = remembering(() => askRedisServers(connection));
  const locate = async ({ host, port }: HostAndPort): Promise<HostAndPort[]> =>
    (await addressesOf(host)).map((address) => ({ host: plainAddress(address), port }));

  const surroundings = async (): Promise<Surroundings> => {
    const servers = [
      ...serversIn([...nats.urls, ...(connection.nats.info?.connect_urls ?? [])], 4222),
      ...redisServers(redis),
      ...(await toldBy('throttle')),
    ];
    const own = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    return {
      servers: (await Promise.all(servers.map(locate))).flat(),
      ownAddresses: own.map(({ address }) => plainAddress(address)),
    };
  };
  return { resolve, surroundings };
}
