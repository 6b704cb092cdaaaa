import { createHash, randomUUID } from 'node:crypto';
import { Cluster, Command } from 'ioredis';
import type { FailedLogin, LoginLimit } from '../../../contracts/index.ts';
import type { RedisClient } from './connector.ts';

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

interface Scripts {
  countLogin(keyCount: number, ...keysAndArguments: (string | number)[]): Promise<number[]>;
  countInWindow(key: string, windowMs: number): Promise<[count: number, leftMs: number]>;
}

/** Subjects that no caller has: in a cluster, one whose count lies on each primary. */
function trialSubjects(client: RedisClient): string[] {
  if (!(client instanceof Cluster)) return ['trial:0'];
  const primaries = client.nodes('master').length;
  const subjects = new Map<string | undefined, string>();
  for (let n = 0; n === 0 || (n < 1000 && subjects.size < primaries); n++) {
    const slot = new Command('incr', [keyOf('requests', `trial:${n}`)]).getSlot() ?? 0;
    subjects.set(client.slots[slot]?.[0], `trial:${n}`);
  }
  return [...subjects.values()];
}

/** Fixed windows in Redis, over one connection. A window opens with its first event. */
export class RateCounts {
  private readonly scripts: Scripts;
  /** Whether a script may touch only one key, as in a cluster. */
  private isSharded: boolean;

  constructor(readonly client: RedisClient) {
    client.defineCommand('countInWindow', { numberOfKeys: 1, lua: countInWindow });
    client.defineCommand('countLogin', { lua: countLogin });
    this.scripts = client as unknown as Scripts;
    this.isSharded = client.isCluster;
  }

  request(subject: string, windowSeconds: number): Promise<[count: number, leftMs: number]> {
    return this.scripts.countInWindow(keyOf('requests', subject), windowSeconds * 1000);
  }

  /** For each limit, the milliseconds to wait, or 0. */
  async login({ step, attempt, limits }: Omit<FailedLogin, 'v'>): Promise<number[]> {
    if (!this.isSharded) {
      try {
        return await this.underLimits(step, attempt, limits);
      } catch (error) {
        // A cluster of one node, or a sharding proxy that poses as one server.
        if (!(error as Error).message.includes('CROSSSLOT')) throw error;
        this.isSharded = true;
      }
    }
    return step === 'count' ? this.countInTurn(attempt, limits) : this.underEach(step, attempt, limits);
  }

  /** Throws unless counting works. A replica, or a server that is full, still answers PING. */
  async check(): Promise<void> {
    const attempt = randomUUID();
    const limits = [{ subject: 'trial', failures: 1000, windowSeconds: 1 }];
    await Promise.all([
      ...trialSubjects(this.client).map((subject) => this.request(subject, 1)),
      this.underLimits('count', attempt, limits),
      this.underLimits('takeBack', attempt, limits),
    ]);
  }

  /**
   * Not one step, so an attempt that a later limit refuses is taken back from the earlier ones. A race can refuse an
   * attempt too many, but never lets one too many pass. A hash tag would allow one step, but it would put every
   * login count on one node, and rename the keys that hold counts.
   */
  private async countInTurn(attempt: string, limits: LoginLimit[]): Promise<number[]> {
    const waits = await this.underEach('look', attempt, limits);
    if (waits.some(Boolean)) return waits;
    for (const [index, limit] of limits.entries()) {
      const [wait] = await this.underLimits('count', attempt, [limit]);
      if (!wait) continue;
      await this.underEach('takeBack', attempt, limits.slice(0, index));
      return waits.with(index, wait);
    }
    return waits;
  }

  private async underEach(
    step: FailedLogin['step'],
    attempt: string,
    limits: LoginLimit[],
  ): Promise<number[]> {
    return (await Promise.all(limits.map((limit) => this.underLimits(step, attempt, [limit])))).flat();
  }

  private underLimits(step: FailedLogin['step'], attempt: string, limits: LoginLimit[]): Promise<number[]> {
    const keys = limits.map(({ subject }) => keyOf('login-attempts', subject));
    const rules = limits.flatMap(({ failures, windowSeconds }) => [failures, windowSeconds]);
    return this.scripts.countLogin(keys.length, ...keys, step, attempt, ...rules);
  }
}
