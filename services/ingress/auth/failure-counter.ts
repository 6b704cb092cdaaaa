import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { FailedLogin, LoginLimit, Settings } from '../../../contracts/index.ts';
import type { Backend } from '../calls/backend.ts';
import { networkOf } from './client-address.ts';
import { withoutDomain } from './ldap-domains.ts';
import type { Limited } from './login-result.ts';

/** Keeps failed logins within their limits. The cluster's count decides, and this process's own when throttle cannot say. */
export class FailureCounter {
  private readonly windows = new LRUCache<string, { attempts: Set<string>; resetAt: number }>({
    max: 20_000,
  });
  private recordsAgainAt = 0;

  constructor(
    private readonly settings: Settings['failedLogins'],
    private readonly askCluster: Backend['countFailedLogin'],
    private readonly domains: readonly string[] = [],
  ) {}

  /** Counts one failure, unless a limit has been reached. */
  async count(address: string, account?: string): Promise<Limited | { takeBack(): Promise<void> }> {
    const question = { v: 1, attempt: randomUUID(), limits: this.limitsOn(address, account) } as const;
    const limited = await this.ask({ ...question, step: 'count' });
    if (!limited) return { takeBack: async () => void (await this.ask({ ...question, step: 'takeBack' })) };
    this.countLocally({ ...question, step: 'takeBack' });
    return limited;
  }

  /** Whether one more failure, from anywhere, may have audit records of its own. */
  async mayRecord(): Promise<boolean> {
    if (Date.now() < this.recordsAgainAt) return false;
    const limits = [{ subject: 'recorded', failures: this.settings.recordedPerHour, windowSeconds: 3600 }];
    const limited = await this.ask({ v: 1, step: 'count', attempt: randomUUID(), limits });
    if (limited) this.recordsAgainAt = Date.now() + limited.retryAfterSeconds * 1000;
    return !limited;
  }

  look(address: string, account: string): Promise<Limited | undefined> {
    return this.ask({ v: 1, step: 'look', attempt: '', limits: this.limitsOn(address, account) });
  }

  private limitsOn(address: string, account: string | undefined): LoginLimit[] {
    const { perAddress, perAccount, windowSeconds } = this.settings;
    const byAddress = { subject: `address:${networkOf(address)}`, failures: perAddress, windowSeconds };
    if (account === undefined) return [byAddress];
    const name = withoutDomain(oneSpelling(account), this.domains.map(oneSpelling));
    return [byAddress, { subject: `account:${name}`, failures: perAccount, windowSeconds }];
  }

  private async ask(question: FailedLogin): Promise<Limited | undefined> {
    const own = this.countLocally(question);
    const [byAddress = 0, byAccount = 0] = (await this.askCluster(question)) ?? own;
    if (!byAddress && !byAccount) return undefined;
    const retryAfterSeconds = Math.ceil(Math.max(byAddress, byAccount) / 1000);
    return { state: 'limited', reason: byAddress ? 'addressLimited' : 'accountLimited', retryAfterSeconds };
  }

  /** As throttle would: for each limit that has been reached, the milliseconds to wait. */
  private countLocally({ step, attempt, limits }: FailedLogin): number[] {
    const now = Date.now();
    const windows = limits.map(({ subject, failures, windowSeconds }) => {
      const known = this.windows.get(subject);
      const isOpen = known && known.resetAt > now && known.attempts.size > 0;
      const window = isOpen ? known : { attempts: new Set<string>(), resetAt: now + windowSeconds * 1000 };
      return { subject, window, waitMs: window.attempts.size < failures ? 0 : window.resetAt - now };
    });
    const waits = windows.map(({ waitMs }) => waitMs);
    for (const { subject, window } of windows) {
      if (step === 'takeBack') window.attempts.delete(attempt);
      if (step !== 'count' || waits.some(Boolean)) continue;
      window.attempts.add(attempt);
      this.windows.set(subject, window);
    }
    return waits;
  }
}

/** Directories overlook case, spaces, accents and invisible characters, so none of those gives fresh attempts. */
function oneSpelling(account: string): string {
  return account
    .normalize('NFKD')
    .toUpperCase()
    .toLowerCase()
    .replace(/[\p{Z}\p{M}\p{Cf}]/gu, '');
}
