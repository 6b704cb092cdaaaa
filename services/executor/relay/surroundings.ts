import { lookup } from 'node:dns/promises';
import { networkInterfaces } from 'node:os';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../../../contracts/index.ts';
import { type HostAndPort, hostAndPort, plainAddress } from '../../../libs/base/addresses/index.ts';
import type { Surroundings } from './address-rule.ts';

const keptMs = 5000;

export async function resolveName(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address);
}

/** The NATS and Redis servers that the settings name, with those that NATS has told of. */
export function gatewayServers(
  { nats, redis }: Pick<Settings, 'nats' | 'redis'>,
  natsPeers: string[],
): HostAndPort[] {
  const read = (written: string[], usualPort: number): HostAndPort[] =>
    written.flatMap((text) => hostAndPort(text.replace(/^(\w+:\/\/)?(.*@)?|[/?].*$/g, ''), usualPort) ?? []);
  return [
    ...read([...nats.urls, ...natsPeers], 4222),
    ...read([redis.url, ...(redis.clusterNodes ?? [])], 6379),
    ...read(redis.sentinel?.addresses ?? [], 26379),
  ];
}

/** Looks the servers up when they are asked for, at most every few seconds. */
export function surroundingsOf(servers: () => HostAndPort[]): () => Promise<Surroundings> {
  const addresses = new LRUCache<string, string[]>({
    max: 1000,
    ttl: keptMs,
    noDeleteOnStaleGet: true,
    // Redis may be on a network whose names the executor does not know. What was known before still counts.
    fetchMethod: (name, before) => resolveName(name).catch(() => before ?? []),
  });
  return async () => {
    const resolved = servers().map(async ({ host, port }) =>
      ((await addresses.fetch(host)) ?? []).map((address) => ({ host: plainAddress(address), port })),
    );
    const own = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
    return {
      servers: (await Promise.all(resolved)).flat(),
      ownAddresses: own.map(({ address }) => plainAddress(address)),
    };
  };
}
