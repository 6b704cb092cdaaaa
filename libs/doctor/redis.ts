import { TLSSocket } from 'node:tls';
import { Redis } from 'ioredis';
import type { Settings } from '../../contracts/index.ts';
import { lifetimeOf } from '../tls/lifetimes.ts';
import { causeOfOutage, redisTlsOptions } from '../tls/redis.ts';
import { isLoopback, judgeLifetime } from './certificates.ts';
import { addressOf, type Diagnosis, fault, ok, warning } from './diagnosis.ts';

const patienceMs = 3000;

function judgeServer(address: string, info: string): Diagnosis[] {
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
  return found;
}

export async function checkRedis(settings: Settings['redis']): Promise<Diagnosis[]> {
  const { url, password, tls } = settings;
  const address = addressOf(url);
  let redis: Redis | undefined;
  let firstError: Error | undefined;
  try {
    redis = new Redis(url, {
      ...(password ? { password } : {}),
      ...redisTlsOptions(settings),
      ...{ lazyConnect: true, enableReadyCheck: false, retryStrategy: () => null },
      ...{ connectTimeout: patienceMs, commandTimeout: patienceMs, disconnectTimeout: 0 },
    });
    redis.on('error', (error) => {
      firstError ??= error;
    });
    await redis.connect();
    // As throttle counts: by a script that writes. A read-only replica fails here.
    await redis.eval("return redis.call('SET', KEYS[1], 1, 'PX', 1000)", 1, 'pwshgate:v1:doctor');
    const found = judgeServer(address, await redis.info().catch(() => ''));
    const certificate = redis.stream instanceof TLSSocket && redis.stream.getPeerCertificate().raw;
    if (certificate)
      found.push(judgeLifetime(`The certificate of Redis at ${address}`, lifetimeOf(certificate)));
    if (!tls && !isLoopback(address))
      found.push(
        warning(
          'tls',
          `Redis at ${address} is used without TLS.`,
          'Set redis.tls, unless the network is private.',
        ),
      );
    return found;
  } catch (error) {
    const cause = causeOfOutage(firstError ?? (error as Error), settings);
    const advice = /NOAUTH|WRONGPASS/.test(cause)
      ? "Set redis.password to the server's password."
      : 'Start Redis, or correct redis.url. Until then, keys with a limit get 503.';
    return [fault('redis', `Redis at ${address} cannot count: ${cause}`, advice)];
  } finally {
    redis?.disconnect();
  }
}
