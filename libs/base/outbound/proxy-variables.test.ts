import { expect, test } from 'vitest';
import { checkProxies } from '../../../cli/doctor/proxies.ts';
import { proxyIn, usesProxy } from './index.ts';

const proxy = 'http://proxy.example:3128';

test.each([
  ['https://a.example', '', true],
  ['https://127.0.0.2', '', false],
  ['https://localhost:8443', '', false],
  ['https://[::1]', '', false],
  ['https://a.example', 'b.example, *', false],
  ['https://a.corp.example', 'CORP.example', false],
  ['https://corp.example', '.corp.example', false],
  ['https://a.corp.example.', 'x *.corp.example', false],
  ['https://othercorp.example', 'corp.example', true],
  ['https://a.example', 'a.example:443', false],
  ['https://a.example:8088', 'a.example:443', true],
  ['https://10.1.2.3', '10.0.0.0/8', false],
  ['https://11.1.2.3', '10.0.0.0/8,2.3,11.1.2.3/,11.0.0.0/99,::/0', true],
  ['https://10.1.2.3:8088', '10.1.2.3:8088', false],
  ['https://[fd00::1]', 'fd00::/8', false],
  ['https://[fd00::1]:8088', '[fd00:0::1]:8088', false],
  ['https://[fd00::1]', 'fd00::2', true],
])('%s with NO_PROXY=%s goes through the proxy: %s', (url, exempt, expected) => {
  expect(usesProxy(new URL(url), { HTTPS_PROXY: proxy, NO_PROXY: exempt })).toBe(expected);
  expect(usesProxy(new URL(url), { https_proxy: proxy, no_proxy: exempt })).toBe(expected);
});

test('each protocol has its variable, lower case wins, and an empty one is unset', () => {
  const env = {
    https_proxy: 'a.example:1',
    HTTPS_PROXY: proxy,
    http_proxy: '',
    HTTP_PROXY: 'https://b.example',
  };
  expect(proxyIn(env, 'https:').url.href).toBe('http://a.example:1/');
  expect(proxyIn(env, 'http:').url.href).toBe('https://b.example/');
  expect(usesProxy(new URL('http://a.example'), { HTTPS_PROXY: proxy })).toBe(false);
});

test.each(['socks5://a:hush@a.example', 'http://a:1#hush@a.example', 'http://a:hush%@a.example', 'a:hush'])(
  'doctor names the variable that holds %s, but not its password',
  (HTTPS_PROXY) => {
    const findings = checkProxies({ HTTPS_PROXY, HTTP_PROXY: 'http://a:hush@b.example:1' });
    expect(findings).toMatchObject([
      { level: 'fault', found: expect.stringMatching(/^HTTPS_PROXY must be/) },
      { level: 'ok', found: expect.stringContaining('through b.example:1') },
    ]);
    expect(JSON.stringify(findings)).not.toContain('hush');
  },
);
