import { createLocalJWKSet } from 'jose';
import type { IdentityProvider } from '../../../contracts/index.ts';
import {
  describeProviderError,
  fetchPublishedKeys,
  keySetFaults,
} from '../../../libs/access/providers/index.ts';
import type { Log } from '../../../libs/base/service/index.ts';
import { failures } from '../../../libs/base/telemetry/index.ts';

export type KeySet = ReturnType<typeof createLocalJWKSet>;

const refreshEveryMs = 300_000;
const unknownKeyEveryMs = 5000;
const retryAfterMs = 2000;

/** One provider's signing keys. The last good set is kept however old it gets. */
export class ProviderKeys {
  /** Whether the latest fetch failed. */
  down = false;
  private keys: KeySet | undefined;
  private keysText = '';
  private lastCause = '';
  private fetching: Promise<void> | undefined;
  private dueAt = 0;
  private unknownKeyDueAt = 0;

  constructor(
    private readonly provider: IdentityProvider,
    private readonly log: Log,
  ) {}

  /** The same object until the provider's keys change. Only the first set is waited for. */
  async current(): Promise<KeySet | undefined> {
    if (Date.now() >= this.dueAt) void this.refresh();
    if (!this.keys) await this.fetching;
    return this.keys;
  }

  /** For a token that no known key fits. Anybody can send one, so few of them cause a fetch. */
  async renewed(): Promise<KeySet | undefined> {
    if (!this.down && Date.now() >= this.unknownKeyDueAt) {
      this.unknownKeyDueAt = Date.now() + unknownKeyEveryMs;
      void this.refresh();
    }
    await this.fetching;
    return this.keys;
  }

  private refresh(): Promise<void> {
    const server = `the identity provider ${this.provider.issuer}`;
    this.fetching ??= this.fetchKeys()
      .then(
        () => {
          failures.clear(server);
          return false;
        },
        (error) => {
          const fields = { issuer: this.provider.issuer, cause: describeProviderError(error) };
          failures.note(server, fields.cause);
          if (!this.down || fields.cause !== this.lastCause)
            this.log.warn(fields, "a provider's keys cannot be fetched; those already known still work");
          this.lastCause = fields.cause;
          return true;
        },
      )
      .then((down) => {
        this.down = down;
        this.dueAt = Date.now() + (down ? retryAfterMs : refreshEveryMs);
        this.fetching = undefined;
      });
    return this.fetching;
  }

  private async fetchKeys(): Promise<void> {
    const keys = await fetchPublishedKeys(this.provider);
    const text = JSON.stringify(keys);
    if (text === this.keysText) return;
    this.keys = createLocalJWKSet({ keys });
    this.keysText = text;
    for (const cause of keySetFaults(keys))
      this.log.warn({ issuer: this.provider.issuer, cause }, "a provider's key cannot be used");
  }
}
