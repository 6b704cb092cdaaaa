import { text } from 'node:stream/consumers';

export const signIn = { clientId: 'console', clientSecret: 'a secret of the console', label: 'Example ID' };

export function signInConfiguration({ privateKey, kid }, gatewayUrl, people) {
  const redirects = { redirect_uris: [`${gatewayUrl}/v1/login/callback`] };
  return {
    jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid }] },
    clients: [
      { client_id: signIn.clientId, client_secret: signIn.clientSecret, ...redirects },
      { client_id: 'public', token_endpoint_auth_method: 'none', ...redirects },
    ],
    pkce: { required: () => true },
    claims: { openid: ['sub'], profile: ['groups', 'note'] },
    conformIdTokenClaims: false,
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    cookies: { keys: ['for tests'] },
    ttl: Object.fromEntries(
      ['AccessToken', 'Grant', 'IdToken', 'Interaction', 'Session'].map((name) => [name, 600]),
    ),
    features: { devInteractions: { enabled: false } },
  };
}

/** The provider's own sample page loads a font from another host. An empty name declines. */
export function withSignInPage(provider) {
  const serve = provider.callback();
  return async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return serve(request, response);
    if (request.method === 'GET') {
      response.writeHead(200, { 'content-type': 'text/html' });
      return response.end(
        '<form method="post"><input name="who" aria-label="Who"><button>Continue</button></form>',
      );
    }
    const accountId = new URLSearchParams(await text(request)).get('who');
    if (!accountId) return provider.interactionFinished(request, response, { error: 'access_denied' });
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    return provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  };
}
