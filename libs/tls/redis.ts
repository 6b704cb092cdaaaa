import type { RedisOptions } from 'ioredis';
import type { Settings } from '../../contracts/index.ts';
import { clientTls, explainTlsFailure, tlsRemedies } from './index.ts';

export function redisTlsOptions({ url, tls }: Settings['redis']): Pick<RedisOptions, 'tls'> {
  if (!tls) return {};
  const host = URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$/g, '') : undefined;
  return { tls: clientTls(tls, 'redis.tls', host) };
}

/** Only text: the error of a failed login holds the password. */
export function causeOfOutage(error: NodeJS.ErrnoException, { tls }: Settings['redis']): string {
  const failure = explainTlsFailure(error, tlsRemedies('redis.tls'));
  if (failure) return failure;
  // Where only one side speaks TLS, Redis says nothing: it waits for more, or hangs up.
  if (tls && error.code === 'ETIMEDOUT') return `${error.message}. It may not speak TLS on this port.`;
  if (error.code !== 'ECONNRESET' && error.code !== 'EPIPE') return error.message;
  return `It hung up. ${tls ? 'It may want a client certificate: see redis.tls.' : 'If it speaks TLS, use rediss:// in redis.url.'}`;
}
