import { expect, it } from 'vitest';
import { listsHost, readHostEntry } from './host-entry.ts';

it.each([
  ['api.corp.example:443', 'name', 'api.corp.example', 443],
  ['sql_01:1433', 'name', 'sql_01', 1433],
  ['*.corp.example:65535', 'wildcard', '*.corp.example', 65535],
  ['10.0.0.5:5432', 'address', '10.0.0.5', 5432],
  ['[2001:DB8:0::5]:443', 'address', '2001:db8::5', 443],
  ['[::ffff:10.0.0.5]:443', 'address', '10.0.0.5', 443],
])('reads %s', (text, kind, host, port) => expect(readHostEntry(text)).toEqual({ kind, host, port }));

it.each([
  ['https://api.corp.example/v1', 'host and port: api.corp.example:443.'],
  ['ldaps://me:secret@dc.corp.example', 'host and port: dc.corp.example:636.'],
  ['api.corp.example', 'needs a port'],
  ['api.corp.example:', 'needs a port'],
  ['[::1]', 'needs a port'],
  ['API.Corp.example:443', 'in lower case: api.corp.example:443.'],
  ['api.corp.example.:443', 'without the last dot: api.corp.example:443.'],
  ['*.bücher.example:443', 'in its ASCII form: *.xn--bcher-kva.example:443.'],
  ['2001:db8::5:443', 'in brackets'],
  ['[api.example]:443', 'Only an IPv6 address'],
  ['sql01,1433', 'no space or comma'],
  ['api.example:443/v1', 'no path'],
  ['10.0.0.0/8:443', 'range of addresses'],
  ...['0', '65536', '*', '80-90', 'https', '0443'].map((port) => [`api.example:${port}`, 'from 1 to 65535']),
  ...['*', 'api.*.example', '*api.example'].map((name) => [`${name}:443`, 'A wildcard stands only']),
  ...['127.1', '0x7f000001', '2130706433', '010.0.0.1', '*.0.0.1', 'a..b', '', '.example', 'sql01\\one'].map(
    (name) => [`${name}:443`, 'neither a host name nor'],
  ),
  ...['0.0.0.0', '[::]', '224.0.0.1', '[ff02::1]'].map((address) => [`${address}:443`, 'one machine']),
  ['[fe80::1]:443', 'link-local'],
])('says what is wrong with %s', (text, advice) => expect(readHostEntry(text)).toContain(advice));

it('covers with a wildcard only the names below it, on its port', () => {
  const covers = (host: string, port = 443) => listsHost(['*.corp.example:443'], host, port);
  expect(['a.corp.example', 'a.b.corp.example'].filter((host) => !covers(host))).toEqual([]);
  const others = [
    'corp.example',
    'acorp.example',
    '.corp.example',
    'a.corp.example.other',
    'a\0.corp.example',
  ];
  expect(others.filter((host) => covers(host))).toEqual([]);
  expect(covers('a.corp.example', 80)).toBe(false);
});
