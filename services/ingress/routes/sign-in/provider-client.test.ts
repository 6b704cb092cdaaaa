import { once } from 'node:events';
import { createServer } from 'node:http';
import { UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { failures } from '../../../../libs/base/telemetry/index.ts';
import { ProviderClient } from './provider-client.ts';

test("doctor hears of a provider that fails every sign-in, but not of one person's failure", async () => {
  let answer = [];
  const server = createServer((request, response) => {
    const discovery = { issuer, authorization_endpoint: `${issuer}/in`, token_endpoint: `${issuer}/token` };
    const [status, body, headers] = request.url === '/token' ? answer : [200, discovery];
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const client = new ProviderClient({ issuer, signIn: { clientId: 'console', clientSecret: 'hush' } });
  const causesAfter = async (next, query = 'code=c') => {
    answer = next;
    const secrets = { redirectUri: `${issuer}/back`, state: 's', nonce: 'n', verifier: 'v' };
    await client.redeem(`state=s&${query}`, secrets).catch(() => undefined);
    return failures.list().flatMap((one) => (one.server.endsWith(issuer) ? one.cause : []));
  };
  const [, claims] = new UnsecuredJWT({ iss: issuer, aud: 'console', sub: 'ada', nonce: 'n' })
    .setIssuedAt()
    .setExpirationTime('5m')
    .encode()
    .split('.');
  const idToken = `${Buffer.from('{"alg":"RS256"}').toString('base64url')}.${claims}.c2ln`;
  const success = [200, { access_token: 'a', token_type: 'Bearer', id_token: idToken }];

  expect(await causesAfter([400, { error: 'invalid_grant' }])).toEqual([]);
  expect(await causesAfter(success, 'error=invalid_client')).toEqual([]);
  for (const [failure, cause] of [
    [[401, { error: 'invalid_client' }], 'signIn.clientSecret'],
    [[401, {}, { 'www-authenticate': 'Basic realm="a"' }], 'signIn.clientSecret'],
    [[503, {}], 'answered 503'],
  ]) {
    expect(await causesAfter(failure)).toEqual([expect.stringContaining(cause)]);
    expect(await causesAfter(success)).toEqual([]);
  }
});
