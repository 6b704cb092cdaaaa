import { TLSSocket } from 'node:tls';
import { Cluster, type Redis } from 'ioredis';
import type { Settings } from '../../contracts/index.ts';
import {
  RateCounts,
  type RedisClient,
  RedisConnector,
  redisErrorText,
  redisRemedy,
} from '../../libs/base/redis/index.ts';
import { lifetimeOf } from '../../libs/base/tls/index.ts';
import { isLoopbackAddress, judgeLifetime } from './certificates.ts';
import { addressOf, type Diagnosis, fault, ok, problemsOrOk, warning } from './diagnosis.ts';

function judgeServer(address: string, info: string, shouldFailOver: boolean): Diagnosis[] {
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
  const found = [
    ok('redis', `Redis ${field('redis_version') ?? 'of an unknown version'} at ${address} counts.`),
  ];
  if (field('aof_enabled') === '0')
    found.push(
      warning('redis', 'A restart of Redis would lift every limit.', 'Set appendonly yes in Redis.'),
    );
  if (field('maxmemory') !== '0' && /^(allkeys|volatile)/.test(field('maxmemory_policy') ?? ''))
    found.push(warning('redis', 'Redis may evict counts.', 'Set maxmemory-policy noeviction in Redis.'));
  if (shouldFailOver && field('connected_slaves') === '0')
    found.push(warning('redis', `Redis at ${address} has no replica to take over.`, 'Start one.'));
  return found;
}

async function checkPrimary(
  primary: Redis,
  settings: Settings['redis'],
  isOneOfMany: boolean,
): Promise<Diagnosis[]> {
  const info = await primary.info().catch(() => '');
  const { stream } = primary;
  const address = isOneOfMany ? `${stream.remoteAddress}:${stream.remotePort}` : addressOf(settings.url);
  const found = judgeServer(address, info, isOneOfMany);
  const certificate = stream instanceof TLSSocket && stream.getPeerCertificate().raw;
  if (certificate)
    found.push(judgeLifetime(`The certificate of Redis at ${address}`, lifetimeOf(certificate)));
  if (!settings.tls && !isLoopbackAddress(address)) {
    const advice = 'Set redis.tls, unless the network is private.';
    found.push(warning('tls', `Redis at ${address} is used without TLS.`, advice));
  }
  return found;
}

async function checkSentinels(
  connector: RedisConnector,
  { sentinel }: Settings['redis'],
): Promise<Diagnosis[]> {
  if (!sentinel) return [];
  const causes = (await connector.askSentinels(sentinel)).filter((cause) => cause !== undefined);
  const troubles = causes.map((cause) => warning('redis', cause, redisRemedy(cause)));
  return problemsOrOk(troubles, 'redis', `Each Sentinel names a primary for ${sentinel.name}.`);
}

function placeOf({ url, sentinel, clusterNodes = [] }: Settings['redis']): string {
  return sentinel ? 'behind the Sentinels' : `at ${clusterNodes.join(', ') || addressOf(url)}`;
}

/** Connects and counts as throttle does. */
export async function checkRedis(settings: Settings['redis']): Promise<Diagnosis[]> {
  const errors: Diagnosis[] = [];
  const noteError = (error: Error): void => {
    const cause = redisErrorText(error, settings);
    errors.push(warning('redis', `Redis ${placeOf(settings)} gave an error: ${cause}`, redisRemedy(cause)));
  };
  let client: RedisClient | undefined;
  try {
    const connector = new RedisConnector(settings);
    client = await connector.connect(noteError);
    await new RateCounts(client).check();
    const primaries = client instanceof Cluster ? client.nodes('master') : [client];
    const isOneOfMany = client.isCluster || settings.sentinel !== undefined;
    const found = await Promise.all([
      ...primaries.map((primary) => checkPrimary(primary, settings, isOneOfMany)),
      checkSentinels(connector, settings),
    ]);
    return [...found.flat(), ...errors];
  } catch (error) {
    const cause = redisErrorText(error, settings);
    const advice = `${redisRemedy(cause)} Until then, keys with a limit get 503.`;
    return [fault('redis', `Redis ${placeOf(settings)} cannot count: ${cause}`, advice)];
  } finally {
    client?.disconnect();
  }
}
