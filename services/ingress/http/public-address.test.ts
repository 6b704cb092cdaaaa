import { expect, test } from 'vitest';
import { checkSettings } from '../../../libs/settings/index.ts';
import { loginCookie } from '../auth/cookies.ts';
import { PublicAddresses } from './public-address.ts';

const [tools, deep, root, own] = [
  'https://tools.example/ps',
  'https://other.example:8443/ps/v2.0',
  'https://gw.example',
  'http://127.0.0.1:8080',
];
const addresses = new PublicAddresses([tools, deep, root, own]);
const settingsWith = (...urls) => checkSettings({ env: { PWSHGATE_PUBLIC_URLS: JSON.stringify(urls) } });

test.each([
  ['/ps/v1/runs?a=/ps/', '/v1/runs?a=/ps/'],
  ['//PS//v1/me', '/v1/me'],
  ['/ps', '/'],
  ['/ps?x', '/?x'],
  ['/ps/v2.0/v1/me', '/v1/me'],
  ['/ps/v2x0/v1/me', '/v2x0/v1/me'],
  ['/ps/ps/v1/me', '/ps/v1/me'],
  ['/psst/v1/me', '/psst/v1/me'],
  ['/v1/files/ps/a', '/v1/files/ps/a'],
])('%s is routed as %s', (target, routed) => {
  expect(addresses.withoutPrefix(target)).toBe(routed);
});

test.each([
  ['/ps/v1/me', { host: 'gw.example' }, tools],
  ['/v1/me', { host: 'GW.example:443' }, root],
  ['/v1/me', { host: 'other.example' }, deep],
  ['/v1/me', { host: '127.0.0.1:8080' }, own],
  ['/v1/me', { host: '127.0.0.1:8080', 'x-forwarded-for': '10.0.0.1' }, tools],
  ['/v1/me', { host: 'ingress', 'x-forwarded-host': 'gw.example, inner' }, root],
  ['/v1/me', { host: 'ingress', forwarded: 'for=10.0.0.1;host="other.example:8443"' }, deep],
  ['/v1/me', { host: 'gw.example', 'x-forwarded-prefix': '/ps/v2.0/' }, deep],
  ['/v1/me', { host: 'unlisted.example', 'x-forwarded-prefix': '//unlisted.example' }, tools],
  ['/v1/me', {}, tools],
])('%s with %j came by %s', (target, headers, url) => {
  expect(addresses.of({ target, headers, localPort: 8080 }).url).toBe(url);
});

test('a sign-in returns to the origin of its page', () => {
  expect(addresses.of({ target: '/v1/login/provider', headers: { host: 'ingress' } }, root).url).toBe(root);
});

test('a path is kept without its last slash', () => {
  const { settings } = settingsWith('https://GW.example/Tools/ps/', 'https://gw.example/Tools/ps');
  expect(settings.publicUrls).toEqual(['https://gw.example/Tools/ps']);
});

test.each([
  ['/v1', 'without /v1'],
  ['/ps/Console/', 'without /console'],
  ['//ps', 'only letters'],
  ['/a b', 'only letters'],
  ['/a;b', 'only letters'],
  ['/*', 'only letters'],
  ['/ps#x', 'must be only'],
])('the path %s is refused', (path, cause) => {
  expect(settingsWith(`https://gw.example${path}`).findings).toMatchObject([
    { severity: 'error', message: expect.stringContaining(cause) },
  ]);
});

test("two gateways on one host do not take each other's cookie", () => {
  const [one, other] = ['a', 'b'].map((name) =>
    loginCookie({ publicUrls: [`https://gw.example/ps/${name}`] }),
  );
  expect(one.set('1', 5)['Set-Cookie']).toMatch(/^__Host-pwshgate-login\.ps\.a=1; Max-Age=5; Path=\/;/);
  const cookie = '__Host-pwshgate-login.ps.a=1; __Host-pwshgate-login.ps.b=2';
  expect([one.in({ cookie }), other.in({ cookie })]).toEqual(['1', '2']);
});
