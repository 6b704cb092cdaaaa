import { SignJWT } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { firstSegmentsOfRoutes } from '../../libs/settings/public-urls.ts';
import { basic } from '../admin/client.ts';
import { startIssuer } from '../logins/issuer.ts';
import { signIn } from '../logins/sign-in-issuer.ts';
import { type Gateway, keyItem, runPwshgate, secretFor, startGateway } from '../support/index.ts';
import { startBrowser, Visitor } from './browser.ts';
import { documents, helpDeskItems, password } from './items.ts';
import { proxyManners, startProxy } from './proxy.ts';

const [proxy, issuer] = await Promise.all([startProxy(), startIssuer()]);
const { origin } = new URL(proxy.url);
const root = basic('root', password);
let gateway: Gateway;

beforeAll(async () => {
  const people = documents({ kind: 'Identity', name: 'root', password, roles: ['Administrator'] });
  gateway = await startGateway({
    items: { 'desk.yaml': helpDeskItems + people, 'key.yaml': keyItem('ci', { policy: 'help-desk' }) },
    settings: {
      publicUrls: [`${proxy.url}/`],
      identityProviders: [{ issuer: issuer.url, audience: 'pwshgate', signIn }],
      services: { soap: { enabled: true } },
    },
  });
  proxy.upstream = gateway.url;
  issuer.welcome(proxy.url, { sam: { groups: ['helpdesk'] } });
});
afterEach(() => expect(proxy.strays.splice(0)).toEqual([]));
afterAll(async () => {
  proxy.stop();
  issuer.stop();
  await gateway?.stop();
});

const get = (path, headers = {}) => fetch(new URL(path, origin), { headers, redirect: 'manual' });
const locationOf = async (path) => (await get(path)).headers.get('location');

async function tokenFor(audience) {
  const token = await new SignJWT({ iss: 'SPE Remoting', aud: audience })
    .setProtectedHeader({ alg: 'HS256', kid: 'ci' })
    .setIssuedAt()
    .setExpirationTime('1m')
    .sign(Buffer.from(secretFor('ci')));
  return { authorization: `Bearer ${token}` };
}

describe.each(Object.entries(proxyManners))('behind a proxy that %s', (_name, manner) => {
  beforeAll(() => {
    proxy.manner = manner;
  });

  test('redirects, the page and its assets stay under the path', async () => {
    expect(await locationOf('/ps/')).toBe('/ps/console/');
    expect(await locationOf('/ps/v1/login/callback?state=x')).toBe('/ps/console/?failed=expired');
    const page = await (await get('/ps/console/scripts/a/b')).text();
    const assets = [...page.matchAll(/(?:href|src)="(.*?)"/g)].map(([, path]) => get(path));
    expect((await Promise.all(assets)).map(({ status }) => status)).toEqual([200, 200, 200]);
  });

  test('the documents and a 404 name the path', async () => {
    for (const path of ['/ps/v1/openapi.json', '/ps/v1/openapi/scripts.json'])
      expect((await (await get(path, await tokenFor(origin))).json()).servers).toEqual([{ url: '/ps' }]);
    const wsdl = await (await get('/ps/-/PowerShell/RemoteAutomation.asmx?WSDL')).text();
    expect(wsdl).toContain(`location="${proxy.url}/-/PowerShell/RemoteAutomation.asmx"`);
    expect((await (await get('/ps/nothing')).json()).detail).toContain('GET /ps/v1/openapi.json');
  });

  test("a job's Location leads to the job", async () => {
    const headers = { ...(await tokenFor(proxy.url)), prefer: 'respond-async' };
    const started = await fetch(`${proxy.url}/v1/runs`, { method: 'POST', headers, body: '{"script":"1"}' });
    const { id } = await started.json();
    expect(started.headers.get('location')).toBe(`/ps/v1/runs/${id}`);
    expect(await (await get(started.headers.get('location'), headers)).json()).toMatchObject({ id });
  });

  test('a sign-in gives a cookie that counts, and the provider is told the way back', async () => {
    const headers = { 'x-pwshgate-console': '1', origin };
    const post = (path, body) =>
      fetch(proxy.url + path, { method: 'POST', headers, body: JSON.stringify(body) });
    const [cookie] = (await post('/v1/login', { user: 'root', password })).headers
      .get('set-cookie')
      .split(';');
    expect(await (await get('/ps/v1/me', { ...headers, cookie })).json()).toMatchObject({ user: 'root' });
    const leaving = await post('/v1/login/provider', { issuer: issuer.url, returnTo: '/ps/console/me' });
    const { searchParams } = new URL((await leaving.json()).url);
    expect(searchParams.get('redirect_uri')).toBe(`${proxy.url}/v1/login/callback`);
  });
});

test("a token names the URL or its origin, and not a neighbour's path", async () => {
  const audiences = [proxy.url, `${proxy.url}/`, origin, `${origin}/other`];
  const answers = await Promise.all(
    audiences.map(async (each) => get('/ps/v1/scripts', await tokenFor(each))),
  );
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 401]);
});

test('a caller who comes past the proxy gets no prefix, and no prefix can hide a route', async () => {
  const { servers, paths } = await (await fetch(`${gateway.url}/v1/openapi.json`, { headers: root })).json();
  expect(servers).toEqual([{ url: '/' }]);
  const firsts = Object.keys(paths).map((path) => path.split('/')[1]);
  expect(firstSegmentsOfRoutes).toEqual(
    expect.arrayContaining(firsts.filter((name) => /^[\w.~-]+$/.test(name))),
  );
});

test('the command line takes the path in --url', async () => {
  const asKey = { env: { PWSHGATE_SECRET: secretFor('ci'), PWSHGATE_KEY_ID: 'ci' } };
  const asRoot = { env: { PWSHGATE_USER: 'root', PWSHGATE_PASSWORD: password } };
  const [run, jobs, exported] = await Promise.all([
    runPwshgate(['run', '--url', `${proxy.url}/`, '-c', '6 * 7'], asKey),
    runPwshgate(['jobs', 'list', '--url', proxy.url], asKey),
    runPwshgate(['export', '--url', proxy.url], asRoot),
  ]);
  expect(run).toMatchObject({ code: 0, stdout: '42\n' });
  expect(jobs).toMatchObject({ code: 0 });
  expect(exported).toMatchObject({ code: 0 });
});

test('in a browser, a user signs in at the provider, returns to their page, and runs a script', async () => {
  const browser = await startBrowser();
  onTestFinished(() => browser.close());
  const sam = await Visitor.arrive(browser, proxy.url, 'me');
  await sam.button('Sign in with Example ID').click();
  await sam.page.getByLabel('Who').fill('sam');
  await sam.button('Continue').click();
  await sam.see('help-desk');
  expect(sam.path).toBe('/ps/console/me');

  await sam.page.goto(`${proxy.url}/`);
  await sam.page.waitForURL('**/ps/console/scripts/accounts/locked');
  await sam.page.getByLabel(/^Site/).selectOption('Oslo');
  await sam.button('Run').click();
  await sam.see('oslo-desk9');
  await sam.page.reload();
  await sam.see('oslo-desk9');
  await sam.button('Sign out').click();
  await sam.page.waitForURL('**/ps/console/');
  await sam.leave();
});
