import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Settings } from '../../../../contracts/index.ts';
import { describeProviderError } from '../../../../libs/access/providers/index.ts';
import { isSameSecret } from '../../../../libs/access/tokens/index.ts';
import { Cookie } from '../../auth/cookies.ts';
import { type NotAccepted, refused, unavailable } from '../../auth/login-result.ts';
import { providerLogin } from '../../auth/provider-login.ts';
import type { User } from '../../auth/user.ts';
import type { Backend } from '../../calls/backend.ts';
import type { FlowSecrets, ProviderClient } from './provider-client.ts';

export const callbackPath = '/v1/login/callback';
const flowSeconds = 600;

/** What the browser holds for us, signed, while it is at the provider. So any replica can finish the flow. */
export interface Flow {
  issuer: string;
  /** One of publicUrls, with its path. */
  origin: string;
  /** A path under /console/. */
  returnTo: string;
  state: string;
  expires: number;
}

/** Takes a browser to an identity provider, and finds out who came back. */
export class ProviderFlow {
  private readonly cookie: Cookie;
  private readonly providers;
  private readonly verify: ReturnType<typeof providerLogin>;
  private readonly clients = new Map<string, ProviderClient>();

  constructor(
    settings: Settings,
    private readonly backend: Backend,
  ) {
    // Lax, since the way back is a navigation from the provider's site.
    this.cookie = new Cookie(settings, 'pwshgate-sign-in', 'Lax');
    this.providers = settings.identityProviders.flatMap(({ signIn, ...provider }) =>
      signIn ? { ...provider, signIn, audience: signIn.clientId } : [],
    );
    this.verify = providerLogin(this.providers, backend.log);
  }

  get choices(): { issuer: string; label: string }[] {
    return this.providers.map(({ issuer, signIn }) => ({
      issuer,
      label: signIn.label ?? new URL(issuer).host,
    }));
  }

  /** Undefined when the provider cannot be reached. */
  async start(
    operation: Pick<Flow, 'issuer' | 'origin' | 'returnTo'>,
  ): Promise<{ url: string; headers: Record<string, string> } | undefined> {
    const flow = {
      ...operation,
      state: randomBytes(16).toString('hex'),
      expires: Date.now() + flowSeconds * 1000,
    };
    const text = Buffer.from(JSON.stringify(flow)).toString('base64url');
    try {
      const url = await (await this.clientOf(flow.issuer)).authorizationUrl(this.secretsOf(flow));
      return { url, headers: this.cookie.set(`${text}.${this.signatureOf(text)}`, flowSeconds) };
    } catch (error) {
      this.report(flow, error);
      return undefined;
    }
  }

  /** The flow that this browser began, if the request is its end. */
  flowOf({ headers, url = '' }: IncomingMessage): Flow | undefined {
    const [text = '', signature = ''] = this.cookie.in(headers)?.split('.') ?? [];
    if (!isSameSecret(signature, this.signatureOf(text))) return undefined;
    const flow: Flow = JSON.parse(Buffer.from(text, 'base64url').toString());
    const isItsEnd = new URLSearchParams(queryOf(url)).get('state') === flow.state;
    return isItsEnd && Date.now() < flow.expires ? flow : undefined;
  }

  async finish(flow: Flow | undefined, { url = '' }: IncomingMessage): Promise<User | NotAccepted> {
    if (!flow) return refused('signInExpired');
    try {
      return await this.verify(
        await (await this.clientOf(flow.issuer)).redeem(queryOf(url), this.secretsOf(flow)),
      );
    } catch (error) {
      this.report(flow, error);
      const { ProviderDown } = await import('./provider-client.ts');
      return error instanceof ProviderDown
        ? unavailable('providerUnavailable')
        : refused('providerRefused', { issuer: flow.issuer });
    }
  }

  /** Loaded late, since most gateways never need it. */
  private async clientOf(issuer: string): Promise<ProviderClient> {
    const { ProviderClient } = await import('./provider-client.ts');
    const provider = this.providers.find((each) => each.issuer === issuer);
    if (!provider) throw new Error('The provider is no longer among identityProviders.');
    const client = this.clients.get(issuer) ?? new ProviderClient(provider);
    this.clients.set(issuer, client);
    return client;
  }

  private secretsOf({ origin, state }: Flow): FlowSecrets {
    const [nonce, verifier] = [this.backend.sign(['nonce', state]), this.backend.sign(['verifier', state])];
    return { redirectUri: origin + callbackPath, state, nonce, verifier };
  }

  private signatureOf(text: string): string {
    return this.backend.sign(['sign-in', text]);
  }

  private report({ issuer }: Flow, error: unknown): void {
    this.backend.log.warn({ issuer, cause: describeProviderError(error) }, 'a sign-in at a provider failed');
  }
}

const queryOf = (url: string): string => url.replace(/^[^?]*\??/, '');
