import { join } from 'node:path';
import { expect, it } from 'vitest';
import { makeCertificates } from '../../test/support/certificates.ts';
import { tempFolder, writeFiles } from '../../test/support/temp-folder.ts';
import { checkSettings, sinkName } from './index.ts';

const { caFile, client, server } = makeCertificates();
const folder = tempFolder();

function check(sinks, options = {}) {
  writeFiles(folder, { 'settings.yaml': `audit:\n  sinks: [${sinks}]\n`, token: 'from-a-file\n' });
  const env = { SINK_URL: 'https://logs.example/hush' };
  return checkSettings({ file: join(folder, 'settings.yaml'), env, ...options });
}

it('reads secrets from files and variables, and names the files to hide from scripts', () => {
  const { settings, files, findings } =
    check(`{type: splunk-hec, url: https://splunk.example:8088, tokenFrom: {file: token}},
    {type: http, urlFrom: {env: SINK_URL}, certFile: ${client.certFile}, keyFile: ${client.keyFile}}`);
  expect(findings).toEqual([]);
  expect(settings.audit.sinks).toMatchObject([
    { token: 'from-a-file', format: 'pwshgate' },
    { url: 'https://logs.example/hush' },
  ]);
  expect(settings.audit.sinks.map(sinkName)).toEqual(['splunk-hec', 'http']);
  expect(files.slice(1)).toEqual([join(folder, 'token'), client.keyFile]);
});

it('can be checked where the secrets are not', () => {
  const sink = '{type: http, urlFrom: {file: absent}, certFile: absent, keyFile: absent}';
  expect(check(sink, { skipSecrets: true }).findings).toEqual([]);
});

const http = 'type: http, url: https://a.example';

it.each([
  ['{type: splunk, url: https://a.example}', 'type must be'],
  ['hush', 'must be a set of fields'],
  ['{type: http}', 'url is missing'],
  ['{type: splunk-hec, url: https://a.example}', 'token is missing'],
  ['{type: syslog, url: udp://a.example:514}', 'such as tls://'],
  ['{type: syslog, url: tls://a.example/hush}', 'only a scheme'],
  ['{type: http, url: "https://a:hush@a.example"}', 'must not hold a user'],
  ['{type: http, url: "http://a.example/hush"}', 'url is not encrypted'],
  [`{${http}}, {${http}}`, 'name must differ'],
  [`{${http}, name: a.b}`, 'name must be'],
  [`{${http}, index: main}`, 'not for a sink of the type http'],
  [`{${http}, token: "hush\\nX: y"}`, 'token must be printable'],
  [`{${http}, token: hush, tokenFrom: {file: token}}`, 'not both'],
  [`{${http}, headers: {Content-Length: '1'}}`, 'cannot be set'],
  [`{${http}, framing: octets}`, 'must be lines or array'],
  ['{type: syslog, url: tls://a.example, framing: array}', 'must be lines or octets'],
  ['{type: syslog, url: tcp://127.0.0.1, serverName: a}', 'starts with tls://'],
  [`{${http}, serverName: 'a.example:8088'}`, 'must be only a name'],
  [`{${http}, caFile: absent}`, 'does not exist'],
  [`{${http}, caFile: token}`, 'must hold a certificate'],
  [`{${http}, certFile: ${client.certFile}}`, 'keyFile is missing'],
  [`{${http}, certFile: ${client.certFile}, keyFile: ${server.keyFile}}`, 'not the key of certFile'],
  [`{type: syslog, url: tcp://127.0.0.1, caFile: ${caFile}}`, 'starts with tls://'],
])('names the fault of %s, and no secret', (sinks, words) => {
  const messages = check(sinks).findings.map(({ message }) => message);
  expect(messages).toEqual([expect.stringContaining(words)]);
  expect(messages[0]).not.toContain('hush');
});
