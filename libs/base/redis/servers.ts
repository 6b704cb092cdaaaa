import type { Settings } from '../../../contracts/index.ts';
import { type HostAndPort, serversIn } from '../addresses/index.ts';
import type { RedisClient } from './connector.ts';

/** Those that the settings name, and those that a client has found: a cluster's nodes, or the Sentinels' primary. */
export function redisServers(
  { url, clusterNodes = [], sentinel }: Settings['redis'],
  client?: RedisClient,
): HostAndPort[] {
  const nodes = client && 'nodes' in client ? client.nodes() : client ? [client] : [];
  const found = nodes.flatMap(({ options, stream }) => {
    const [host, port] = [stream?.remoteAddress ?? options.host, stream?.remotePort ?? options.port];
    return host && port ? { host, port } : [];
  });
  return [
    ...serversIn([url, ...clusterNodes], 6379),
    ...serversIn(sentinel?.addresses ?? [], 26379),
    ...found,
  ];
}
