import { generateKeyPairSync } from 'node:crypto';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { checkProvider } from '../../cli/doctor/logins.ts';
import { providerLogin } from '../../services/ingress/auth/provider-login.ts';
import { until } from '../support/index.ts';
import { audience, type Issuer, newKey, startIssuer, startServer } from './issuer.ts';
import { keptLog } from './kept-log.ts';

const [first, second, elliptic] = [newKey(), newKey(), newKey('ES256')];
let issuer: Issuer;
let elsewhere: Awaited<ReturnType<typeof startServer>>;
let logIn: ReturnType<typeof providerLogin>;

const loginFor = (fields = {}, log = keptLog()) =>
  providerLogin([{ issuer: issuer.url, audience, nameClaim: 'upn', ...fields }], log);
const outcome = async (token) => {
  const result = await logIn(await token);
  return result.reason ?? result.principal.name;
};
const pass = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
const fail = (_request, response) => response.writeHead(500).end();

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  [issuer, elsewhere] = await Promise.all([startIssuer(first), startServer(fail)]);
  logIn = loginFor();
});
afterEach(() => {
  vi.useRealTimers();
  issuer.stop();
  elsewhere.stop();
});

test.each([first, { ...first, alg: 'PS256' }, elliptic])(
  'a token under $alg gives every claim as text',
  async (key) => {
    issuer.useKeys(key);
    const { principal } = await logIn(
      await issuer.token({ upn: 'ada', groups: ['a', 'b'], level: 3, at: { city: 'x' }, no: null }),
    );
    expect(principal).toMatchObject({ name: 'ada', issuer: issuer.url });
    const valuesOf = (wanted) =>
      principal.claims.flatMap(({ type, value }) => (type === wanted ? value : []));
    expect(['groups', 'level', 'at', 'no'].map(valuesOf)).toEqual([['a', 'b'], ['3'], ['{"city":"x"}'], []]);
  },
);

test.each([
  ['ada', (now) => ({ exp: now - 29 })],
  ['tokenExpired', (now) => ({ exp: now - 31 })],
  ['missingExpiry', () => ({ exp: undefined })],
  ['notYetValid', (now) => ({ nbf: now + 40 })],
  ['issuedInFuture', (now) => ({ iat: now + 40 })],
  ['badAudience', () => ({ aud: 'other' })],
  ['unknownIssuer', () => ({ iss: undefined })],
  ['badName', () => ({ upn: ['ada'] })],
  ['badName', () => ({ upn: 'a\nb' })],
  ['badScope', () => ({ scp: [1] })],
])('case %#: %s', async (expected, claims) => {
  expect(await outcome(issuer.craft(claims(Math.floor(Date.now() / 1000))))).toBe(expected);
});

test('a token is remembered until it expires', async () => {
  const token = await issuer.token({ upn: 'ada' });
  const [one, two] = await Promise.all([logIn(token), logIn(token)]);
  expect(two).toBe(one);
  pass(631);
  expect(await outcome(token)).toBe('tokenExpired');
});

test('a token without kid is tried against each key, and a wrong key is refused', async () => {
  issuer.useKeys(first, second);
  expect(await outcome(issuer.craft({}, { kid: undefined }, second))).toBe('ada');
  expect(await outcome(issuer.craft({}, { kid: first.kid }, second))).toBe('badSignature');
});

test('a new key is picked up at once, and a withdrawn one ends its remembered tokens', async () => {
  const old = await issuer.token({ upn: 'ada' });
  expect(await outcome(old)).toBe('ada');
  issuer.useKeys(second);
  expect(await outcome(issuer.token({ upn: 'bob' }))).toBe('bob');
  expect(await outcome(old)).toBe('unknownKeyId');
});

test('a withdrawn key is noticed without any new token', async () => {
  const token = await issuer.token({ upn: 'ada' });
  expect(await outcome(token)).toBe('ada');
  issuer.useKeys(second);
  pass(301);
  await until('the refusal', async () => (await outcome(token)) === 'unknownKeyId');
});

test('unknown kids cause one fetch in five seconds', async () => {
  for (let n = 0; n < 30; n++) expect(await outcome(issuer.craft({}, { kid: `${n}` }))).toBe('unknownKeyId');
  expect(issuer.keyFetches()).toBe(2);
  issuer.useKeys(second);
  pass(5);
  expect(await outcome(issuer.token({ upn: 'bob' }))).toBe('bob');
  expect(issuer.keyFetches()).toBe(3);
});

test('while the provider is down, known keys work however old, and it is asked at a bounded rate', async () => {
  expect(await outcome(issuer.craft())).toBe('ada');
  issuer.instead = fail;
  pass(365 * 86400);
  const before = issuer.asked.length;
  for (let n = 0; n < 10; n++)
    expect(await outcome(issuer.craft({}, {}, second))).toBe('providerUnavailable');
  expect(await outcome(issuer.craft())).toBe('ada');
  expect(issuer.asked.length - before).toBe(1);

  issuer.instead = undefined;
  issuer.useKeys(second);
  pass(2);
  expect(await outcome(issuer.craft())).toBe('ada');
});

test('no address in a token is fetched', async () => {
  const { url } = elsewhere;
  const jwk = second.publicKey.export({ format: 'jwk' });
  expect(await outcome(issuer.craft({}, { jku: url, x5u: url, jwk }, second))).toBe('unknownKeyId');
  expect(await outcome(issuer.craft({ iss: url }))).toBe('unknownIssuer');
  const overage = { _claim_names: { groups: 'src1' }, _claim_sources: { src1: { endpoint: url } } };
  expect(await outcome(issuer.craft(overage))).toBe('ada');
  expect(elsewhere.asked).toEqual([]);
});

test.each([
  ['redirects', (response) => response.writeHead(302, { location: elsewhere.url }).end()],
  [
    'names another issuer',
    (response) => response.end(JSON.stringify({ issuer: elsewhere.url, jwks_uri: elsewhere.url })),
  ],
  [
    'names keys that are not on the web',
    (response) => response.end(JSON.stringify({ issuer: issuer.url, jwks_uri: 'data:,{"keys":[]}' })),
  ],
  [
    'is too long',
    (response) =>
      response.end(JSON.stringify({ issuer: issuer.url, jwks_uri: elsewhere.url }) + ' '.repeat(2 << 20)),
  ],
  ['is not JSON', (response) => response.end('<html>')],
])('discovery that %s is not followed', async (_case, answer) => {
  issuer.instead = (_request, response) => answer(response);
  expect(await outcome(issuer.craft())).toBe('providerUnavailable');
  expect(elsewhere.asked).toEqual([]);
});

test('jwksUri replaces discovery', async () => {
  logIn = loginFor({ jwksUri: `${issuer.url}/jwks`, audience: ['other', audience] });
  expect(await outcome(issuer.craft())).toBe('ada');
  expect(issuer.asked).toEqual(['/jwks']);
});

test('nested claims have dotted names, and names that hold dots keep their own values', async () => {
  const { principal } = await logIn(
    await issuer.craft({
      access: { 'web.app': { roles: ['a', 'b'] }, level: 3, no: null },
      'https://corp.example/info': { team: 'c' },
      orgs: [{ id: 'd' }, { id: 'e' }],
      'own.name': 'f',
      own: { NAME: 'g', name: 'h', ['x'.repeat(253)]: 'i' },
    }),
  );
  expect(principal.claims.flatMap(({ type, value }) => (/\./.test(type) ? `${type}=${value}` : []))).toEqual([
    'https://corp.example/info={"team":"c"}',
    'own.name=f',
    'access.web.app.roles=a',
    'access.web.app.roles=b',
    'access.level=3',
    'https://corp.example/info.team=c',
    'orgs.id=d',
    'orgs.id=e',
  ]);
});

test.each([
  [{ 'k8s.io': { name: 'ada' } }, 'ada'],
  [{ 'k8s.io.name': 'ada', 'k8s.io': { name: 'eve' } }, 'ada'],
  [{ 'k8s.io': { name: 'ada' }, k8s: { io: { name: 'eve' } } }, 'badName'],
  [{ 'k8s.io': [{ name: 'ada' }] }, 'badName'],
])('a dotted nameClaim finds in %j: %s', async (claims, expected) => {
  logIn = loginFor({ nameClaim: 'k8s.io.name' });
  expect(await outcome(issuer.craft(claims))).toBe(expected);
});

test('each new cause of a failed fetch is logged once, and doctor names it', async () => {
  const log = keptLog();
  logIn = loginFor({}, log);
  expect(await checkProvider({ issuer: issuer.url })).toMatchObject([{ level: 'ok' }]);
  const another = (_request, response) => response.end('{"issuer": "https://idp.example/"}');
  for (const instead of [fail, fail, another]) {
    issuer.instead = instead;
    pass(3);
    expect(await outcome(issuer.craft())).toBe('providerUnavailable');
  }
  const named = expect.stringContaining('https://idp.example/');
  expect(log.lines).toEqual([expect.stringContaining('answered 500'), named]);
  expect(await checkProvider({ issuer: issuer.url })).toMatchObject([{ level: 'fault', found: named }]);
});

test.each([
  ['1024 bits', generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' })],
  ['cannot be read', { kty: 'EC', crv: 'P-256' }],
  ['no RSA or EC signing key', { ...first.publicKey.export({ format: 'jwk' }), use: 'enc' }],
])('the log and doctor say of a key set: %s', async (words, key) => {
  const [log, jwksUri] = [keptLog(), `${issuer.url}/jwks`];
  issuer.instead = (_request, response) => response.end(JSON.stringify({ keys: [key] }));
  logIn = loginFor({ jwksUri }, log);
  expect(await outcome(issuer.craft())).toBe('unknownKeyId');
  const found = expect.stringContaining(words);
  expect(log.lines).toEqual([found]);
  expect(await checkProvider({ issuer: issuer.url, jwksUri })).toMatchObject([{ level: 'warning', found }]);
});

test.each([
  ['<html>Sign in</html>', 'did not answer with JSON'],
  ['null', 'no list of keys'],
  ['{"keys": [null]}', 'no list of keys'],
])('the log and doctor say of the answer %s: %s', async (answer, words) => {
  const [log, jwksUri] = [keptLog(), `${issuer.url}/jwks`];
  issuer.instead = (_request, response) => response.end(answer);
  logIn = loginFor({ jwksUri }, log);
  expect(await outcome(issuer.craft())).toBe('providerUnavailable');
  const found = expect.stringContaining(words);
  expect(log.lines).toEqual([found]);
  expect(await checkProvider({ issuer: issuer.url, jwksUri })).toMatchObject([{ level: 'fault', found }]);
});
