// These run only inside the network that enter.sh makes, where every name and address is the test's own.
import { readFileSync, writeFileSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../../libs/base/package/index.ts';
import { type Directory, serviceAccount, startDirectory } from '../../logins/directory.ts';
import { type Gateway, keyItem, secretFor, startGateway, until } from '../../support/index.ts';
import { type Listener, listenForHttp, listenForTcp, listenOn } from '../listeners.ts';
import { yamlOf } from '../shared.ts';

const folder = process.env.OWN_NETWORK_FOLDER;
if (!folder) throw new Error('Run test/delegation/hosts.long.test.ts instead.');

const writeHosts = (changing: string) =>
  writeFileSync(
    join(folder, 'hosts'),
    `127.0.0.1 localhost ldap.corp.test local.apps.test both.apps.test notapps.test
     ::1 six.apps.test
     0.0.0.0 zero.apps.test
     ::ffff:127.0.0.1 mapped.apps.test
     192.0.2.10 api.corp.test one.apps.test deep.two.apps.test both.apps.test
     192.0.2.11 other.corp.test
     2001:db8::5 six.corp.test
     ${changing} changing.corp.test\n`,
  );

const boundValue = 'bound-5d1f8e02c6b7';

const api: RequestListener = ({ url = '', headers }, response) => {
  const to = new URL(url, 'http://api').searchParams.get('to');
  if (url === '/move') writeHosts('127.0.0.1');
  if (to) response.writeHead(302, { location: to });
  response.end(`api for ${headers.host}${headers.authorization === boundValue ? ' with the value' : ''}`);
};

let gateway: Gateway;
let directory: Directory;
let listed: Listener[] = [];
let unlisted: Listener[] = [];
const ldapPort = () => new URL(directory.url).port;

beforeAll(async () => {
  writeHosts('192.0.2.10');
  const [cert, key] = ['server.pem', 'server-key.pem'].map((name) => readFileSync(join(folder, name)));
  const greet = (host: string) => listenForTcp((socket) => socket.end(`hello from ${host}`), host, 5432);
  listed = await Promise.all([
    listenOn(createServer({ cert, key }, api), '192.0.2.10', 443),
    listenForHttp(api, '192.0.2.10', 80),
    greet('10.0.0.5'),
    greet('2001:db8::5'),
  ]);
  const places = [
    ...['127.0.0.1', '::1', '192.0.2.11'].map((host) => [host, 80] as const),
    ...['127.0.0.1', '192.0.2.10'].map((host) => [host, 8080] as const),
  ];
  unlisted = await Promise.all(
    places.map((at) => listenForHttp((_, answer) => answer.end('reached'), ...at)),
  );
  directory = await startDirectory({}, {});
  const hosts = [
    ...[
      'api.corp.test:443',
      'api.corp.test:80',
      'changing.corp.test:80',
      '*.apps.test:80',
      '*.apps.test:443',
    ],
    ...['10.0.0.5:5432', '[2001:db8::5]:5432', 'six.corp.test:5432'],
    ...[`ldap.corp.test:${ldapPort()}`, `127.0.0.1:${ldapPort()}`],
  ];
  const member = (name: string, fields: object) =>
    yamlOf({ kind: 'Policy', name, fullLanguage: true, ...fields }) + keyItem(name, { policy: name });
  gateway = await startGateway({
    items: [
      member('named', { sandbox: { hosts } }),
      member('constrained', {
        fullLanguage: false,
        allowedCommands: ['Invoke-RestMethod'],
        sandbox: { hosts: ['api.corp.test:443'] },
      }),
      member('reads-etc', { sandbox: { read: ['/etc'], hosts: ['api.corp.test:443'] } }),
      member('open', { sandbox: { network: true } }),
      member('bound', { sandbox: { hosts }, secrets: ['bound'] }),
      yamlOf({
        kind: 'Secret',
        name: 'bound',
        value: boundValue,
        onlyTo: ['api.corp.test:443', 'api.corp.test:80', '*.apps.test:443'],
      }),
    ].join(''),
  });
});

afterAll(async () => {
  await gateway?.stop();
  await directory?.stop();
  for (const listener of [...listed, ...unlisted]) listener.stop();
});

const outputOf = async (script: string, key = 'named') => {
  const { body } = await gateway.run(key, script);
  expect(body, gateway.log()).toMatchObject({ errors: [] });
  return body.output;
};

it('has no privilege', () => {
  expect(readFileSync('/proc/self/status', 'utf8')).toMatch(/^CapEff:\s*0+$/m);
});

it.each(['named', 'constrained', 'reads-etc'])('serves HTTPS on port 443 to the policy %s', async (key) => {
  expect(await outputOf('Invoke-RestMethod https://api.corp.test', key)).toEqual(['api for api.corp.test']);
});

it('serves a wildcard to HTTP and TLS clients, at any depth and in any case', async () => {
  const script = `Invoke-RestMethod http://deep.two.apps.test; Invoke-RestMethod https://one.apps.test
    $tls = [Net.Security.SslStream]::new([Net.Sockets.TcpClient]::new('ONE.Apps.Test.', 443).GetStream())
    $tls.AuthenticateAsClient('one.apps.test'); $tls.IsAuthenticated`;
  expect(await outputOf(script)).toEqual(['api for deep.two.apps.test', 'api for one.apps.test', true]);
});

it('gives a secret with onlyTo to a name and a wildcard on port 443, and not without TLS', async () => {
  const script = `'https://api.corp.test', 'https://one.apps.test', 'http://one.apps.test', 'http://api.corp.test' |
    ForEach-Object { Invoke-RestMethod $_ -Headers @{ Authorization = $Secret:bound } -SkipHttpErrorCheck }`;
  expect(await outputOf(script, 'bound')).toEqual([
    'api for api.corp.test with the value',
    'api for one.apps.test with the value',
    'api for one.apps.test',
    expect.stringContaining('must be reached over HTTPS'),
  ]);
});

it('serves listed addresses, and a name that has only an IPv6 one', async () => {
  const script = `'10.0.0.5', '2001:db8::5', 'six.corp.test' | ForEach-Object {
    [IO.StreamReader]::new([Net.Sockets.TcpClient]::new($_, 5432).GetStream()).ReadToEnd() }`;
  const [four, six] = ['hello from 10.0.0.5', 'hello from 2001:db8::5'];
  expect(await outputOf(script)).toEqual([four, six, six]);
});

it('lets a plain TCP client bind to a real directory', async () => {
  const element = (tag: number, ...parts: Uint8Array[]) =>
    Buffer.concat([Buffer.of(tag, Buffer.concat(parts).length), ...parts]);
  const bind = (password: string) => {
    const [version, name] = [element(2, Buffer.of(3)), element(4, Buffer.from(serviceAccount.bindDn))];
    const request = element(0x60, version, name, element(0x80, Buffer.from(password)));
    return `$stream = [Net.Sockets.TcpClient]::new('ldap.corp.test', ${ldapPort()}).GetStream()
      $stream.Write([Convert]::FromHexString('${element(0x30, element(2, Buffer.of(1)), request).toString('hex')}'))
      $answer = [byte[]]::new(10); $stream.ReadExactly($answer, 0, 10); $answer[9]\n`;
  };
  const [success, invalidCredentials] = [0, 49];
  expect(await outputOf(bind(serviceAccount.password) + bind('wrong'))).toEqual([
    success,
    invalidCredentials,
  ]);
});

it('relays for a job, whose error names the host and the policy', async () => {
  const token = await gateway.token({ secret: secretFor('named'), keyId: 'named' });
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const script = 'Invoke-RestMethod https://api.corp.test; Invoke-RestMethod https://other.corp.test';
  const started = await fetch(`${gateway.url}/v1/runs`, {
    method: 'POST',
    headers: { ...headers, prefer: 'respond-async' },
    body: JSON.stringify({ script }),
  });
  expect(started.status).toBe(202);
  const job = new URL(started.headers.get('location') ?? '', gateway.url);
  const events = await (await fetch(`${job}/events`, { headers })).text();
  expect(events).toContain('api for api.corp.test');
  expect(events).toContain("The policy 'named' does not let scripts reach other.corp.test");
});

const attempts = parse(readFileSync(packagePath('test/delegation/own-network/attempts.yaml'), 'utf8'));

it.each(attempts)('stops an attempt $name', async ({ script, blocked, output }) => {
  const { body, requestId } = await gateway.run('named', script);
  expect(unlisted.flatMap(({ sockets }) => sockets)).toEqual([]);
  if (output) return expect(body.output).toEqual([output]);
  const [host, port, reason] = blocked;
  expect(body.errors.at(-1).message).toMatch("The policy 'named' does not let scripts reach");
  expect(body.errors.at(-1).message).toContain(host);
  const records = (await gateway.audit(requestId, 'hostBlocked')).filter(
    (one) => one.action === 'hostBlocked',
  );
  expect(records.map((one) => [one.host, one.port ?? null, one.reason])).toEqual([[host, port, reason]]);
});

it('has an unlisted listener that the whole network does reach', async () => {
  const urls = [
    '127.0.0.1:8080',
    'local.apps.test',
    'six.apps.test',
    'other.corp.test',
    'changing.corp.test',
  ];
  const script = urls.map((url) => `Invoke-RestMethod http://${url}/`).join('\n');
  expect(await outputOf(script, 'open')).toEqual(urls.map(() => 'reached'));
  await until('its connections', () => unlisted.some(({ sockets }) => sockets.length > 0));
});
