import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { Redis } from 'ioredis';
import type { FailedLogin, Settings } from '../../contracts/index.ts';
import type { Log } from '../../libs/service/index.ts';
import { causeOfOutage, redisTlsOptions } from '../../libs/tls/redis.ts';

// One atomic step, timed by Redis alone, so that replicas need not agree on a clock. A window that was
// shortened in the meantime applies at once.
const countInWindow = `
local count = redis.call('INCR', KEYS[1])
local left = redis.call('PTTL', KEYS[1])
if left < 0 or left > tonumber(ARGV[1]) then
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
  left = tonumber(ARGV[1])
end
return {count, left}`;

// A window is the set of its attempts, so that taking one back cannot touch a later window. An attempt is
// counted under all its limits or under none.
const countLogin = `
local step, attempt = ARGV[1], ARGV[2]
local waits, limited = {}, false
for i, key in ipairs(KEYS) do
  if step == 'takeBack' then redis.call('SREM', key, attempt) end
  waits[i] = 0
  if redis.call('SCARD', key) >= tonumber(ARGV[2 * i + 1]) then
    waits[i] = math.max(redis.call('PTTL', key), 1)
    limited = true
  end
end
if step == 'count' and not limited then
  for i, key in ipairs(KEYS) do
    redis.call('SADD', key, attempt)
    if redis.call('PTTL', key) < 0 then redis.call('EXPIRE', key, ARGV[2 * i + 2]) end
  end
end
return waits`;

function keyOf(kind: 'requests' | 'login-attempts', subject: string): string {
  return `pwshgate:v1:${kind}:${createHash('sha256').update(subject).digest('base64url')}`;
}

interface CountingRedis extends Redis {
  countLogin(keyCount: number, ...keysAndArguments: (string | number)[]): Promise<number[]>;
  countInWindow(key: string, windowMs: number): Promise<[count: number, leftMs: number]>;
}

export interface Count {
  count: number;
  /** Unix milliseconds at which the window ends. */
  resetAt: number;
}

/** Fixed windows in Redis. A window opens with its first event. */
export class Counter {
  private readonly redis: CountingRedis;

  constructor(settings: Settings['redis'], log: Log) {
    const { url, password } = settings;
    this.redis = new Redis(url, {
      ...(password ? { password } : {}),
      ...redisTlsOptions(settings),
      connectTimeout: 2000,
      // Fail now rather than count later: the caller has been told 503 by then.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: 2000,
      retryStrategy: () => 200,
      scripts: { countInWindow: { numberOfKeys: 1, lua: countInWindow }, countLogin: { lua: countLogin } },
    }) as CountingRedis;
    const reported = new Set<string>();
    this.redis.on('ready', () => reported.clear());
    this.redis.on('error', (error: Error) => {
      const cause = causeOfOutage(error, settings);
      if (!reported.has(cause)) log.warn({ cause }, 'Redis is out of reach; limited keys get 503');
      reported.add(cause);
    });
  }

  get up(): boolean {
    return this.redis.status === 'ready';
  }

  /** Waits a little for Redis, which may be starting too. Keys without a limit do not need it. */
  async settle(): Promise<void> {
    const signal = AbortSignal.timeout(3000);
    while (this.redis.status !== 'ready' && !signal.aborted) {
      await once(this.redis, 'ready', { signal }).catch(() => undefined);
    }
  }

  /** Undefined when Redis cannot count. */
  async countRequest(subject: string, windowSeconds: number): Promise<Count | undefined> {
    const key = keyOf('requests', subject);
    try {
      const [count, leftMs] = await this.redis.countInWindow(key, windowSeconds * 1000);
      return { count, resetAt: Date.now() + leftMs };
    } catch {
      return undefined;
    }
  }

  /** For each limit, the milliseconds to wait, or 0. Undefined when Redis cannot count. */
  countLogin({ step, attempt, limits }: FailedLogin): Promise<number[] | undefined> {
    const keys = limits.map(({ subject }) => keyOf('login-attempts', subject));
    const rules = limits.flatMap(({ failures, windowSeconds }) => [failures, windowSeconds]);
    return this.redis.countLogin(keys.length, ...keys, step, attempt, ...rules).catch(() => undefined);
  }

  close(): void {
    this.redis.disconnect();
  }
}
