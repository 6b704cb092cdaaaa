import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { SignJWT } from 'jose';
import { signInConfiguration, withSignInPage } from './sign-in-issuer.ts';

// Each new provider would warn that it keeps its state in memory.
const { warn } = console;
console.warn = (...parts) => String(parts[0]).includes('oidc-provider') || warn(...parts);
const { default: Provider } = await import('oidc-provider');

export const audience = 'pwshgate';

export function newKey(alg = 'RS256') {
  const { privateKey, publicKey } = alg.startsWith('ES')
    ? generateKeyPairSync('ec', { namedCurve: 'P-256' })
    : generateKeyPairSync('rsa', { modulusLength: 2048 });
  return { alg, kid: randomUUID(), privateKey, publicKey };
}

/** An HTTP server on loopback that notes each path it is asked for. */
export async function startServer(handle) {
  const asked = [];
  const server = createServer({ maxHeaderSize: 1 << 20 }, (request, response) => {
    asked.push(request.url);
    handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}`, asked, stop };
}

export type Issuer = Awaited<ReturnType<typeof startIssuer>>;

/** A real oidc-provider. Set `instead` to answer in its place. */
export async function startIssuer(firstKey = newKey()) {
  let serve: RequestListener;
  const server = await startServer((request, response) => (issuer.instead ?? serve)(request, response));
  const issuer = {
    ...server,
    key: firstKey,
    instead: undefined,
    keyFetches: () => server.asked.filter((path) => path === '/jwks').length,

    /** Makes the gateway at this address a client, for which these people can sign in with any password. */
    welcome(gatewayUrl, people) {
      const provider = new Provider(server.url, signInConfiguration(issuer.key, gatewayUrl, people));
      serve = withSignInPage(provider);
    },

    /** Signs with the first of the keys, and publishes them all. */
    useKeys(...keys) {
      [issuer.key] = keys;
      serve = new Provider(server.url, configuration(keys)).callback();
    },

    /** By the client credentials grant. Its sub is the client's id, so the tests name users by `upn`. */
    async token(claims, scope = undefined) {
      const grant = { grant_type: 'client_credentials', client_id: 'tests', client_secret: 'secret' };
      const body = new URLSearchParams({ ...grant, ...(scope && { scope }) });
      const headers = { 'x-claims': encodeURIComponent(JSON.stringify(claims)) };
      const answer = await (await fetch(`${server.url}/token`, { method: 'POST', body, headers })).json();
      if (!answer.access_token) throw new Error(JSON.stringify(answer));
      return answer.access_token;
    },

    /** A token that the provider itself would not issue. */
    craft(claims = {}, header = {}, key = issuer.key) {
      const usual = { iss: server.url, aud: audience, upn: 'ada', exp: Math.floor(Date.now() / 1000) + 600 };
      return new SignJWT({ ...usual, jti: randomUUID(), ...claims })
        .setProtectedHeader({ alg: key.alg, kid: key.kid, ...header })
        .sign(key.privateKey);
    },
  };
  issuer.useKeys(firstKey);
  return issuer;
}

function configuration(keys) {
  const [{ alg, kid }] = keys;
  const client = {
    client_id: 'tests',
    client_secret: 'secret',
    token_endpoint_auth_method: 'client_secret_post',
  };
  return {
    jwks: { keys: keys.map((key) => ({ ...key.privateKey.export({ format: 'jwk' }), kid: key.kid })) },
    clients: [
      {
        ...client,
        grant_types: ['client_credentials'],
        response_types: [],
        id_token_signed_response_alg: alg,
      },
    ],
    ttl: { ClientCredentials: 600 },
    extraTokenClaims: (context) => JSON.parse(decodeURIComponent(context.get('x-claims'))),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        defaultResource: () => 'urn:pwshgate',
        getResourceServerInfo: () => ({
          audience,
          scope: 'api no-dates',
          accessTokenFormat: 'jwt',
          jwt: { sign: { alg, kid } },
        }),
      },
    },
  };
}
