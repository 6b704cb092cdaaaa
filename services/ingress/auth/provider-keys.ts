import { createLocalJWKSet } from 'jose';
import type { IdentityProvider } from '../../../contracts/index.ts';
import { fetchOutbound } from '../../../libs/outbound/index.ts';
import type { Log } from '../../../libs/service/index.ts';
import { isSafeToFetch } from '../../../libs/settings/index.ts';
import { failures } from '../../../libs/telemetry/index.ts';

export type KeySet = ReturnType<typeof createLocalJWKSet>;

/** For discovery and the keys together. */
const fetchTimeoutMs = 3000;
const maxAnswerBytes = 1 << 20;
const refreshEveryMs = 300_000;
const unknownKeyEveryMs = 5000;
const retryAfterMs = 2000;

/** One provider's signing keys. The last good set is kept however old it gets. */
export class ProviderKeys {
  /** Whether the latest fetch failed. */
  down = false;
  private keys: KeySet | undefined;
  private keysText = '';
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
        ({ message, cause }: Error) => {
          const fields = {
            issuer: this.provider.issuer,
            cause: (cause as Error | undefined)?.message ?? message,
          };
          failures.note(server, fields.cause);
          if (!this.down)
            this.log.warn(fields, "a provider's keys cannot be fetched; those already known still work");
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
    const signal = AbortSignal.timeout(fetchTimeoutMs);
    const text = await fetchText(
      this.provider.jwksUri ?? (await discover(this.provider.issuer, signal)),
      signal,
    );
    if (text === this.keysText) return;
    this.keys = createLocalJWKSet(JSON.parse(text));
    this.keysText = text;
  }
}

async function discover(issuer: string, signal: AbortSignal): Promise<string> {
  const document = JSON.parse(
    await fetchText(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`, signal),
  );
  if (document?.issuer !== issuer) throw new Error('The discovery document names another issuer.');
  const address = String(document.jwks_uri);
  // A provider elsewhere must not point the gateway at plain services on its own machine.
  const isDowngrade = /^https:/i.test(issuer) && !/^https:/i.test(address);
  if (!isSafeToFetch(address) || isDowngrade)
    throw new Error("The discovery document's jwks_uri is not https.");
  return address;
}

async function fetchText(address: string, signal: AbortSignal): Promise<string> {
  const response = await fetchOutbound(address, {
    signal,
    headers: { accept: 'application/json' },
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`${address} answered ${response.status}.`);
  }
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.length;
    if (bytes > maxAnswerBytes)
      throw new Error(`${address} answered with more than ${maxAnswerBytes} bytes.`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
