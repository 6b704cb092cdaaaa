import { LRUCache } from 'lru-cache';
import * as oidc from 'openid-client';
import type { IdentityProvider, ProviderSignIn } from '../../../../contracts/index.ts';
import { describeProviderError } from '../../../../libs/access/providers/index.ts';
import { isSafeToFetch } from '../../../../libs/base/addresses/index.ts';
import { fetchOutbound } from '../../../../libs/base/outbound/index.ts';
import { failures } from '../../../../libs/base/telemetry/index.ts';

const timeoutSeconds = 5;
const discoverEveryMs = 300_000;

export interface FlowSecrets {
  redirectUri: string;
  state: string;
  nonce: string;
  verifier: string;
}

/** The provider gave no answer, as opposed to a no. */
export class ProviderDown extends Error {}

function clientAuthentication({ clientSecret }: ProviderSignIn): oidc.ClientAuth {
  if (clientSecret === undefined) return oidc.None();
  return (server, ...request) => {
    const takesPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (takesPost ? oidc.ClientSecretPost : oidc.ClientSecretBasic)(clientSecret)(server, ...request);
  };
}

const askProvider: oidc.CustomFetch = async (url, options) => {
  const response = await fetchOutbound(url, options as RequestInit).catch((error: Error) => {
    throw new ProviderDown(describeProviderError(error));
  });
  if (response.status < 500) return response;
  await response.body?.cancel();
  throw new ProviderDown(`The provider answered ${response.status}.`);
};

/** As when the client secret has expired. Only the token endpoint's answer counts, since a browser can bring any error. */
function refusesClient(error: unknown): boolean {
  if (error instanceof oidc.WWWAuthenticateChallengeError) return true;
  return error instanceof oidc.ResponseBodyError && /^(invalid|unauthorized)_client$/.test(error.error);
}

async function discover(issuer: string, signIn: ProviderSignIn): Promise<oidc.Configuration> {
  // The settings take http only on loopback.
  const execute = issuer.startsWith('http:') ? [oidc.allowInsecureRequests] : [];
  const configuration = await oidc.discovery(
    new URL(issuer),
    signIn.clientId,
    {},
    clientAuthentication(signIn),
    {
      execute,
      timeout: timeoutSeconds,
      [oidc.customFetch]: askProvider,
    },
  );
  const { authorization_endpoint: authorization = '', token_endpoint: token = '' } =
    configuration.serverMetadata();
  if (![authorization, token].every(isSafeToFetch))
    throw new Error("The provider's endpoints are not https.");
  return configuration;
}

/** The gateway as one provider's client, in the code flow with PKCE. */
export class ProviderClient {
  private readonly discovered = new LRUCache<string, oidc.Configuration>({
    max: 1,
    ttl: discoverEveryMs,
    fetchMethod: (issuer) => discover(issuer, this.provider.signIn),
  });

  constructor(private readonly provider: IdentityProvider & { signIn: ProviderSignIn }) {}

  async authorizationUrl({ redirectUri, state, nonce, verifier }: FlowSecrets): Promise<string> {
    return oidc.buildAuthorizationUrl(await this.configuration(), {
      redirect_uri: redirectUri,
      scope: [...new Set(['openid', ...this.provider.signIn.scopes])].join(' '),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    }).href;
  }

  /** The ID token, whose signature has yet to be checked. `query` is the one that the browser came back with. */
  async redeem(query: string, { redirectUri, state, nonce, verifier }: FlowSecrets): Promise<string> {
    const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
    const server = `the sign-in at ${this.provider.issuer}`;
    try {
      const url = new URL(`${redirectUri}?${query}`);
      const tokens = await oidc.authorizationCodeGrant(await this.configuration(), url, checks);
      failures.clear(server);
      return tokens.id_token ?? '';
    } catch (thrown) {
      const { cause } = thrown as Error;
      const error = cause instanceof ProviderDown ? cause : thrown;
      if (error instanceof ProviderDown) failures.note(server, error.message);
      if (refusesClient(error))
        failures.note(server, 'It refuses the gateway. Check signIn.clientId and signIn.clientSecret.');
      throw error;
    }
  }

  private configuration(): Promise<oidc.Configuration> {
    return this.discovered.forceFetch(this.provider.issuer).catch((error: Error) => {
      throw new ProviderDown(describeProviderError(error));
    });
  }
}
