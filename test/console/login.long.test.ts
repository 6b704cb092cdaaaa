import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { basic, Client } from '../admin/client.ts';
import { call } from '../http/call.ts';
import { signIn as client } from '../logins/sign-in-issuer.ts';
import { until } from '../support/index.ts';
import { documents, password } from './items.ts';
import { type Stage, startStage } from './stage.ts';

const ownPage = { 'x-pwshgate-console': '1', 'content-type': 'application/json' };
let stage: Stage;
let api: Client;

beforeAll(async () => {
  const items = documents({ kind: 'Identity', name: 'root', password, roles: ['Administrator'] });
  stage = await startStage({ items, people: { sam: { groups: ['a', 'b'] } } });
  api = new Client(stage.gateway.url, basic('root', password));
});
afterAll(() => stage?.stop());

const page = (headers = {}, url = stage.gateway.url) => new Client(url, { ...ownPage, ...headers });
const cookieOf = (setCookie) => [setCookie].flat()[0].split(';')[0];
const reasonOf = async ({ id }) => (await stage.gateway.audit(id, 'authRejected')).at(-1).reason;

async function signIn(user, url = stage.gateway.url) {
  const answer = await page({}, url).send('POST', '/v1/login', { user, password });
  expect(answer.status, answer.text).toBe(204);
  return Object.assign(page({ cookie: cookieOf(answer.headers['set-cookie']) }, url), { answer });
}

async function replica(env) {
  const ingress = await stage.gateway.serve('ingress', env);
  onTestFinished(() => ingress.stop());
  return ingress.url;
}

/** Goes to the provider as a browser would, and stops at the address that it sends the browser back to. */
async function visitProvider(url = stage.gateway.url) {
  const wish = { issuer: stage.issuer.url, returnTo: '/console/me?x=1' };
  const started = await page({ origin: stage.url }, url).send('POST', '/v1/login/provider', wish);
  const jar = new Map();
  let next = new URL(started.json.url);
  expect(next.searchParams.get('code_challenge_method')).toBe('S256');
  while (next.origin === stage.issuer.url) {
    const answering = next.pathname.startsWith('/interaction') && { method: 'POST', body: 'who=sam' };
    const { headers } = await fetch(next, {
      ...answering,
      redirect: 'manual',
      headers: { cookie: [...jar.values()].join('; ') },
    });
    for (const cookie of headers.getSetCookie().map(cookieOf)) jar.set(cookie.split('=')[0], cookie);
    next = new URL(headers.get('location'), next);
  }
  return { back: next.pathname + next.search, cookie: cookieOf(started.headers['set-cookie']) };
}

async function comeBack({ back, cookie }, url = stage.gateway.url) {
  const { status, headers } = await fetch(url + back, { redirect: 'manual', headers: { cookie } });
  expect(status).toBe(303);
  return { to: headers.get('location'), cookies: headers.getSetCookie().map(cookieOf) };
}

test('a cookie counts only with the header, from the own origin, and whole', async () => {
  const { login, answer } = await signIn('root');
  expect(answer.headers['set-cookie']).toEqual([
    expect.stringMatching(/^pwshgate-login=[\w.-]+; Max-Age=28800; Path=\/; HttpOnly; SameSite=Strict$/),
  ]);
  expect(await stage.gateway.audit(answer.id, 'signedIn')).toContainEqual(
    expect.objectContaining({ action: 'signedIn', user: 'root', authKind: 'password' }),
  );
  const { cookie } = login;
  const me = (headers) => call(stage.gateway.url, '/v1/me', { method: 'GET', headers });
  expect((await me({ ...login, origin: stage.url, 'sec-fetch-site': 'same-origin' })).json.user).toBe('root');
  for (const [reason, headers] of [
    ['crossSite', { cookie }],
    ['crossSite', { ...login, origin: 'http://localhost:1' }],
    ['crossSite', { ...login, origin: 'null' }],
    ['crossSite', { ...login, 'sec-fetch-site': 'same-site' }],
    ['loginEnded', { ...login, cookie: cookie.replace(/\..{8}/, '.AAAAAAAA') }],
    ['loginEnded', { ...login, cookie: cookie.replace(/=\d+/, '=999999') }],
    ['loginEnded', { ...login, cookie: 'pwshgate-login=*.>' }],
    ['loginEnded', { ...login, cookie: `${cookie}; pwshgate-login=planted` }],
    ['badPassword', { ...login, ...basic('root', 'wrong') }],
  ])
    expect(await reasonOf(await me(headers)), JSON.stringify(headers)).toBe(reason);
  expect(stage.gateway.log() + JSON.stringify(stage.gateway.auditLog())).not.toContain(cookie.split('.')[1]);
});

test.each([
  ['POST', '/v1/login', { origin: 'https://evil.example' }, { user: 'root', password }, 403, 'publicUrls'],
  ['DELETE', '/v1/login', { 'sec-fetch-site': 'cross-site' }, undefined, 403, 'publicUrls'],
  ['POST', '/v1/login', {}, `{"password": "${password}`, 400, 'not valid JSON'],
  ['POST', '/v1/login', {}, 'null', 400, 'user and password'],
  ['POST', '/v1/login', {}, { user: ['root'], password }, 400, 'each a string'],
  ['POST', '/v1/login', {}, { user: 'root', password: 'x'.repeat(20_000) }, 413, '16384 bytes'],
  ['POST', '/v1/login', {}, { user: 'root', password: '' }, 401, 'empty'],
  [
    'POST',
    '/v1/login/provider',
    {},
    { issuer: 'https://evil.example', returnTo: '/console/' },
    400,
    'issuer must be',
  ],
])('%s %s with %j is refused, case %#', async (method, path, headers, body, status, cause) => {
  const answer = await page(headers).send(method, path, body);
  expect([answer.status, answer.headers['set-cookie']]).toEqual([status, undefined]);
  expect(answer.json.detail).toContain(cause);
  expect(answer.text).not.toContain(password);
});

test.each(['//evil.example/console/', 'https://evil.example/', '/console/\r\nSet-Cookie: a=b', '/v1/me'])(
  'a sign-in cannot return to %j',
  async (returnTo) => {
    const { json } = await page().send('POST', '/v1/login/provider', { issuer: stage.issuer.url, returnTo });
    expect(json.detail).toContain('returnTo must be');
  },
);

test('a login follows its identity, and ends for good when that is disabled or gets a password', async () => {
  await api.remove('Identity', 'ada');
  await api.create('Identity', 'ada', { password, temporaryPassword: true });
  const ada = await signIn('ADA');
  await api.edit('Identity', 'ada', { roles: ['Reader'] });
  expect(await ada.get('/v1/me')).toMatchObject({ user: 'ada', roles: ['Reader'], password: 'temporary' });
  const root = await signIn('root');
  await api.edit('Identity', 'ada', { enabled: false });
  await api.edit('Identity', 'ada', { enabled: true });
  await api.put('Identity', 'never signed in', { enabled: false });
  expect(await root.status()).toBe(200);
  expect([await ada.status(), (await ada.get('/v1/login')).signedIn]).toEqual([401, false]);
  const again = await signIn('ada');
  await api.edit('Identity', 'ada', { password: `${password}!` });
  expect(await reasonOf(await again.send('GET', '/v1/me'))).toBe('loginEnded');
});

test("a user's twenty-first login ends their oldest, and nobody else's", async () => {
  await api.put('Identity', 'many', { password });
  const other = await signIn('root');
  const logins = [];
  for (let count = 0; count < 21; count++) logins.push(await signIn('many'));
  expect(await Promise.all([logins[0], logins[1], other].map((one) => one.status()))).toEqual([
    401, 200, 200,
  ]);
});

test('every replica takes a login and finishes a sign-in, and all refuse it once it is signed out or old', async () => {
  const second = await replica({ PWSHGATE_CONSOLE_LOGIN_HOURS: '0.0001' });
  const root = await signIn('root');
  expect(await root.at(second).status()).toBe(200);
  const { id } = await root.send('DELETE', '/v1/login');
  expect(await root.at(second).status()).toBe(401);
  expect(await stage.gateway.audit(id, 'signedOut')).toMatchObject([{ user: 'root' }]);

  expect((await comeBack(await visitProvider(), second)).to).toBe('/console/me?x=1');
  const brief = (await signIn('root', second)).at(stage.gateway.url);
  await until('its end', async () => !(await brief.get('/v1/login')).signedIn);
  expect(await brief.status()).toBe(401);
});

test("a provider's answer signs in only the browser that set out, and only once", async () => {
  const [mine, theirs] = [await visitProvider(), await visitProvider()];
  const failed = (code) => ({ to: `/console/?failed=${code}`, cookies: [] });
  expect(await comeBack({ ...mine, cookie: '' })).toEqual(failed('expired'));
  expect(await comeBack({ ...mine, cookie: theirs.cookie })).toEqual(failed('expired'));
  expect(await comeBack({ ...mine, cookie: `${mine.cookie}x` })).toEqual(failed('expired'));
  const stolen = mine.back.replace(/code=[^&]+/, /code=[^&]+/.exec(theirs.back)[0]);
  expect(await comeBack({ ...mine, back: stolen })).toEqual(failed('unauthenticated'));

  const { cookies } = await comeBack(mine);
  const me = await page({ cookie: cookies[0] }).get('/v1/me');
  expect(me).toMatchObject({ kind: 'provider', user: 'sam', issuer: stage.issuer.url });
  expect(me.claims).toContainEqual({ type: 'groups', value: 'b' });
  expect(await comeBack(mine)).toEqual(failed('unauthenticated'));

  const late = await visitProvider();
  stage.issuer.instead = (_request, response) => response.writeHead(503).end();
  onTestFinished(() => {
    stage.issuer.instead = undefined;
  });
  expect(await comeBack(late)).toEqual(failed('unavailable'));
  expect(stage.gateway.log()).not.toContain(client.clientSecret);
});

test('a public client signs in too, and under https both cookies are bound to the host', async () => {
  const provider = { issuer: stage.issuer.url, audience: 'pwshgate', signIn: { clientId: 'public' } };
  const url = await replica({
    PWSHGATE_IDENTITY_PROVIDERS: JSON.stringify([provider]),
    PWSHGATE_PUBLIC_URLS: JSON.stringify(['https://gw.example', stage.url]),
  });
  const visit = await visitProvider(url);
  const { cookies } = await comeBack(visit, url);
  expect([visit.cookie, ...cookies].map((cookie) => cookie.split('=')[0])).toEqual([
    '__Host-pwshgate-sign-in',
    '__Host-pwshgate-login',
  ]);
  expect((await signIn('root', url)).answer.headers['set-cookie'][0]).toMatch(/; Secure$/);
  expect(await page({ cookie: cookies[0] }, url).status()).toBe(200);
  expect(await page({ cookie: cookies[0].replace('__Host-', '') }, url).status()).toBe(401);
});

test('with console.enabled off there is no page, no sign-in and no cookie', async () => {
  const url = await replica({ PWSHGATE_CONSOLE_ENABLED: 'false' });
  const statuses = ['/', '/console/', '/v1/login'].map(
    async (path) => (await fetch(url + path, { headers: ownPage })).status,
  );
  expect(await Promise.all(statuses)).toEqual([404, 404, 404]);
  expect(await (await signIn('root')).at(url).status()).toBe(401);
});

test('the pages come under a strict policy, and only the built files are served', async () => {
  const response = await fetch(stage.gateway.url);
  expect([response.url, response.headers.get('cache-control')]).toEqual([
    `${stage.gateway.url}/console/`,
    'no-store',
  ]);
  expect(response.headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
  );
  const html = await response.text();
  const script = await fetch(stage.gateway.url + /src="([^"]+)"/.exec(html)[1], {
    headers: { 'accept-encoding': 'gzip;q=0' },
  });
  expect([script.headers.get('content-encoding'), script.headers.get('cache-control')]).toEqual([
    null,
    expect.stringContaining('immutable'),
  ]);
  expect(await (await fetch(`${stage.gateway.url}/console/access/policies/a%2Fb.js`)).text()).toBe(html);
  for (const name of ['..%2F..%2Fpackage.json', 'nothing.js', '__proto__', 'index.html'])
    expect((await call(stage.gateway.url, `/console/assets/${name}`, { method: 'GET' })).status).toBe(404);
});
