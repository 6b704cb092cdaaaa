import type { IdentityProvider } from '../../../contracts/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { nearMiss } from '../../../libs/settings/index.ts';
import { truncated } from '../http/caller-text.ts';

/** Anybody can send a token with a wrong issuer, so the hint is logged only this often. */
const hintEveryMs = 60_000;

/** Logs an unknown `iss` that looks like a mistake in the settings. */
export function issuerHints(providers: IdentityProvider[], log: Log): (sent: string) => void {
  let dueAt = 0;
  return (sent) => {
    for (const { issuer } of providers) {
      const advice = Date.now() >= dueAt && nearMiss(sent, issuer);
      if (!advice) continue;
      dueAt = Date.now() + hintEveryMs;
      log.warn({ issuer, sent: truncated(sent), advice }, "a refused token's issuer is nearly a provider's");
    }
  };
}
