import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { describeProviderError } from '../../libs/access/providers/index.ts';
import { ProviderClient } from '../../services/ingress/routes/sign-in/provider-client.ts';

const json = { 'content-type': 'application/json' };

/** What is logged of a sign-in at a provider whose token endpoint gives this answer. */
async function causeOf([status, headers, body], query = 'code=c') {
  const server = createServer((request, response) => {
    const document = { issuer, authorization_endpoint: `${issuer}/auth`, token_endpoint: `${issuer}/token` };
    if (request.url === '/token') response.writeHead(status, headers).end(body);
    else response.writeHead(200, json).end(JSON.stringify(document));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const secrets = { redirectUri: `${issuer}/back`, state: 's', nonce: 'n', verifier: 'v' };
  const client = new ProviderClient({ issuer, signIn: { clientId: 'gateway', scopes: [] } });
  return client.redeem(`${query}&state=s`, secrets).catch(describeProviderError);
}

test.each([
  [
    [400, json, '{"error":"invalid_client","error_description":"Expired.\\r\\nTrace"}'],
    'invalid_client: Expired. Trace',
  ],
  [[401, { 'www-authenticate': 'Basic error="invalid_client"' }, ''], 'status 401: invalid_client'],
  [[404, { 'content-type': 'text/html' }, '<html>'], 'status 404'],
  [[503, {}, ''], 'answered 503'],
])("the token endpoint's answer %j is told", async (answer, words) => {
  expect(await causeOf(answer)).toContain(words);
});

test('a refusal that comes back with the browser is told', async () => {
  expect(await causeOf([], 'error=access_denied&error_description=Unassigned')).toContain(
    'access_denied: Unassigned',
  );
});

test('a faulty answer is told without its token', async () => {
  const cause = await causeOf([200, json, '{"access_token":"made-up","token_type":"bearer"}']);
  expect(cause).toMatch(/^(?!.*made-up).*id_token/);
});

test('a host with several addresses has a cause for each', () => {
  const cause = new AggregateError([new Error('first refused'), new Error('second refused')]);
  expect(describeProviderError(new TypeError('fetch failed', { cause }))).toBe(
    'fetch failed: first refused: second refused',
  );
});
