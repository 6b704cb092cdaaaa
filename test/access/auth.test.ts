import { SignJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bearer, call, sendBytes } from '../http/call.ts';
import { type Gateway, keyItem, type Running, secretFor, startGateway, until } from '../support/index.ts';

const legacySecret = secretFor('legacy');
const items = `
kind: Policy
name: plain
approvedScripts: [echo]
---
kind: Script
name: echo
body: $scriptArguments.Keys
${keyItem('good', { policy: 'plain' })}
${keyItem('off', { policy: 'plain', enabled: false })}
${keyItem('old', { policy: 'plain', expires: '2020-01-01' })}
${keyItem('short', { policy: 'plain', sharedSecret: 'too short' })}
${keyItem('twin1', { policy: 'plain', sharedSecret: secretFor('twin') })}
${keyItem('twin2', { policy: 'plain', sharedSecret: secretFor('twin') })}
${keyItem('nouser', { policy: 'plain', impersonateUser: undefined })}
${keyItem('nopolicy')}
${keyItem('orphan', { policy: 'gone' })}`;

let gateway: Gateway;
/** A second ingress, which trusts loopback as a proxy and looks at credentials in a query. */
let lenient: Running & { url: string };

beforeAll(async () => {
  gateway = await startGateway({ items, settings: { legacySharedSecret: legacySecret } });
  lenient = await gateway.serve('ingress', {
    PWSHGATE_TRUSTED_PROXIES: '127.0.0.1',
    PWSHGATE_ALLOW_QUERY_CREDENTIALS: 'true',
  });
  await until('the second ingress', async () => (await fetch(`${lenient.url}/readyz`)).ok);
});
afterAll(() => gateway?.stop());

const run = (headers, url = gateway.url) => call(url, '/v1/runs', { headers, body: '{"script": "1"}' });
const runWith = async (token, headers = {}) => run({ authorization: `Bearer ${await token}`, ...headers });
const signed = (keyId, more = {}) => gateway.token({ keyId, secret: secretFor(keyId), ...more });
const withClaims = (claims) =>
  new SignJWT({ iss: 'Web API', aud: gateway.url, exp: Date.now() / 1000 + 30, ...claims })
    .setProtectedHeader({ alg: 'HS256', kid: 'good' })
    .sign(Buffer.from(secretFor('good')));

describe('a good token', () => {
  test.each(['HS256', 'HS384', 'HS512'])('signed with %s runs a script', async (algorithm) => {
    expect((await runWith(signed('good', { algorithm }))).json.output).toEqual([1]);
  });

  test("is audited under the key's user, with a request id that the caller cannot choose", async () => {
    const token = await withClaims({ name: 'root', client_session: 'job\n7' });
    const { id } = await runWith(token, { 'x-request-id': 'mine' });
    const records = await gateway.audit(id, 'authenticated');
    const caller = { user: 'test\\good', apiKey: 'good', clientSession: 'job\n7', ip: '127.0.0.1' };
    expect(records).toMatchObject([
      { action: 'requestReceived', method: 'POST', route: '/v1/runs', service: 'remoting', ...caller },
      { action: 'bearerAuthSuccess', ...caller },
      { action: 'apiKeyValidated', ...caller },
      { action: 'authenticated', authKind: 'apiKey', ...caller },
    ]);
    expect(JSON.stringify(gateway.auditLog()) + gateway.log()).not.toContain(token.split('.')[2]);
  });

  test('without kid finds its key, and failing that the legacy secret', async () => {
    const keyed = await runWith(gateway.token({ secret: secretFor('good'), user: 'root' }));
    expect(keyed.json.languageMode).toBe('ConstrainedLanguage');
    const legacy = await runWith(gateway.token({ secret: legacySecret, user: 'corp\\ada' }));
    expect(legacy.json.languageMode).toBe('FullLanguage');
    expect(await gateway.audit(legacy.id, 'authenticated')).toContainEqual(
      expect.objectContaining({ action: 'authenticated', authKind: 'legacySecret', user: 'corp\\ada' }),
    );
  });

  test('whose scope names no profile is denied', async () => {
    expect((await runWith(withClaims({ scope: 'no-such-profile' }))).status).toBe(403);
  });

  test.each(['nouser', 'nopolicy', 'orphan'])('of the key %s gets 403 on every route', async (key) => {
    const headers = await bearer(gateway, key);
    const answers = await Promise.all([
      run(headers),
      call(gateway.url, '/v1/runs', { headers, body: '{' }),
      call(gateway.url, '/-/script/script/', { headers, body: '1' }),
      call(gateway.url, '/-/script/script/?action=test', { headers }),
      call(gateway.url, '/-/script/script/?action=cleanup', { headers }),
      call(gateway.url, '/-/script/v2/master/unknown', { headers, method: 'GET' }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(403));
  });
});

describe('a bad token does not look like a crash', () => {
  const unsigned = `${Buffer.from('{"alg":"none"}').toString('base64url')}.e30.`;
  test.each([
    ['badSignature', 'invalid', () => signed('good', { secret: secretFor('other') })],
    ['badAudience', 'invalid', () => signed('good', { audience: 'https://other.example' })],
    ['badIssuer', 'invalid', () => withClaims({ iss: 'other' })],
    ['tokenExpired', 'invalid', () => signed('good', { lifetimeSeconds: -60 })],
    ['unknownKeyId', 'invalid', () => signed('unknown')],
    ['secretTooShort', 'invalid', () => signed('short', { secret: 'too short' })],
    ['ambiguousKey', 'invalid', () => gateway.token({ secret: secretFor('twin') })],
    ['badName', 'invalid', () => gateway.token({ secret: legacySecret })],
    ['badScope', 'invalid', () => withClaims({ scope: ['a'] })],
    ['keyDisabled', 'disabled', () => signed('off')],
    ['keyExpired', 'expired', () => signed('old')],
    ['badSignature', 'invalid', () => signed('off', { secret: secretFor('other') })],
    ['unsupportedAlgorithm', 'invalid', () => unsigned],
    ['malformedToken', 'invalid', () => 'a.b.c'],
  ])('%s is 401 %s', async (reason, shown, token) => {
    const answer = await runWith(token());
    expect([answer.status, answer.json.code]).toEqual([401, 'unauthenticated']);
    expect(answer.headers['x-spe-authfailurereason']).toBe(shown);
    expect(await gateway.audit(answer.id, 'authRejected')).toMatchObject([
      { action: 'requestReceived' },
      { action: reason === 'malformedToken' ? 'bearerAuthError' : 'bearerAuthFailed', reason },
      { action: 'authRejected', reason },
    ]);
  });

  test('an unknown key and a wrong secret read the same', async () => {
    const unknown = await runWith(signed('unknown'));
    const wrong = await runWith(signed('good', { secret: secretFor('other') }));
    expect(unknown.json.detail).toBe(wrong.json.detail);
  });

  test('the Host header adds no audience', async () => {
    const token = signed('good', { audience: 'http://other.example' });
    expect((await runWith(token, { host: 'other.example' })).status).toBe(401);
  });
});

describe('other credentials', () => {
  test.each([
    ['noCredentials', {}],
    ['unknownUser', { authorization: `Basic ${btoa('ada:word')}` }],
    ['unsupportedScheme', { authorization: 'Negotiate abc' }],
    ['repeatedAuthorization', { authorization: ['Bearer a', 'Bearer b'] }],
  ])('%s is 401', async (reason, headers) => {
    const { status, id } = await run(headers);
    expect(status).toBe(401);
    expect((await gateway.audit(id, 'authRejected')).at(-1).reason).toBe(reason);
  });

  test('in a query are refused, or where allowed are audited and kept from the script', async () => {
    const path = '/-/script/v2/master/echo?User=ada&PASSWORD=canary-word&kept=1';
    const options = { method: 'GET', headers: await bearer(gateway, 'good') };
    expect((await call(gateway.url, path, options)).status).toBe(401);
    expect((await call(lenient.url, path, { method: 'GET' })).status).toBe(401);

    const allowed = await call(lenient.url, path, options);
    expect(allowed.text.trim()).toBe('kept');
    await gateway.audit(allowed.id, 'deprecatedAuth');
    expect(JSON.stringify(gateway.auditLog()) + gateway.log() + lenient.log()).not.toContain('canary-word');
  });

  test('are judged before the body has come', async () => {
    const head = 'POST /v1/runs HTTP/1.1\r\nHost: x\r\nContent-Length: 1000\r\n\r\n';
    expect(await sendBytes(gateway.url, head)).toMatch(/^HTTP\/1.1 401 /);
  });
});

test('not every client is the proxy', async () => {
  const headers = { ...(await bearer(gateway, 'good')), 'x-forwarded-for': '203.0.113.7' };
  const addressAt = async (url) => (await gateway.audit((await run(headers, url)).id))[0].ip;
  expect(await addressAt(lenient.url)).toBe('203.0.113.7');
  expect(await addressAt(gateway.url)).toBe('127.0.0.1');
});

test('past 100 failures an address gets 429 and summaries, and a good token still passes', async () => {
  const other = await gateway.serve('ingress', { PWSHGATE_TRUSTED_PROXIES: '127.0.0.1' });
  await until('the third ingress', async () => (await fetch(`${other.url}/readyz`)).ok);
  const ip = '198.51.100.9';
  const headers = { authorization: `Bearer ${await signed('unknown')}`, 'x-forwarded-for': ip };
  const answers = [];
  for (let n = 0; n < 130; n++) answers.push(await run(headers, n % 2 ? other.url : lenient.url));
  expect(answers.map(({ status }) => status)).toEqual([...Array(100).fill(401), ...Array(30).fill(429)]);
  expect(answers.at(-1).json.code).toBe('too-many-failed-logins');
  expect((await run({ ...headers, ...(await bearer(gateway, 'good')) }, other.url)).status).toBe(200);
  expect((await run({ ...headers, 'x-forwarded-for': '198.51.100.10' }, other.url)).status).toBe(401);

  // One ingress sends its summary as it stops, and the other when its time comes.
  await other.stop();
  const rejections = () =>
    gateway.auditLog().filter((record) => record.ip === ip && record.action === 'authRejected');
  await until('the summaries', () => rejections().reduce((sum, { count = 1 }) => sum + count, 0) === 130);
  expect(rejections().filter(({ count }) => count === undefined)).toHaveLength(100);
  expect(rejections().length).toBeLessThan(110);
});
