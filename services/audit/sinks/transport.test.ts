import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../libs/base/service/index.ts';
import { startReceiver } from '../../../test/siem/receiver.ts';
import { records } from '../../../test/siem/records.ts';
import { makeCertificates } from '../../../test/support/certificates.ts';
import { tempFolder } from '../../../test/support/temp-folder.ts';
import { httpTransport } from './http.ts';
import { splunkTransport } from './splunk-hec.ts';
import { syslogTransport } from './syslog.ts';

const certificates = makeCertificates('DNS:another.example');
afterEach(() => vi.unstubAllEnvs());

test.each([
  ['https', httpTransport],
  ['tls', syslogTransport],
])('NODE_TLS_REJECT_UNAUTHORIZED does not turn off the check of a %s receiver', async (scheme, make) => {
  vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
  const receiver = await startReceiver(onTestFinished, certificates);
  const { caFile, client } = certificates;
  const settings = { url: receiver.url.replace('https', scheme), format: 'pwshgate', caFile, ...client };
  const transport = make(settings, createLog('test', 'silent'));
  await expect(transport.send(records(1), AbortSignal.timeout(10_000))).rejects.toMatchObject({
    code: 'ERR_TLS_CERT_ALTNAME_INVALID',
  });
});

test("a HEC's stock certificate, which has only a common name, passes by serverName alone", async () => {
  const folder = tempFolder();
  const server = { certFile: join(folder, 'cert.pem'), keyFile: join(folder, 'key.pem') };
  const request = 'req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' ');
  const subject = ['-subj', '/CN=SplunkServerDefaultCert/O=SplunkUser'];
  execFileSync('openssl', [...request, ...subject, '-out', server.certFile, '-keyout', server.keyFile], {
    stdio: 'pipe',
  });
  const hec = await startReceiver(onTestFinished, { caFile: certificates.caFile, server });
  const send = (serverName) => {
    const settings = {
      url: hec.url,
      format: 'pwshgate',
      caFile: server.certFile,
      ...certificates.client,
      serverName,
    };
    return splunkTransport(settings).send(records(1), AbortSignal.timeout(10_000));
  };
  for (const name of [undefined, 'another.example'])
    await expect(send(name)).rejects.toMatchObject({ code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
  await send('SplunkServerDefaultCert');
  expect(hec.got).toHaveLength(1);
});

test('a syslog receiver is checked for serverName too', async () => {
  const { caFile, client, server } = certificates;
  const got = [];
  const receiver = createServer(
    { cert: readFileSync(server.certFile), key: readFileSync(server.keyFile) },
    (socket) => socket.on('data', (data) => got.push(`${data}`)),
  );
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void receiver.close());
  const url = `tls://127.0.0.1:${receiver.address().port}`;
  const settings = {
    url,
    format: 'pwshgate',
    framing: 'lines',
    caFile,
    ...client,
    serverName: 'another.example',
  };
  await syslogTransport(settings, createLog('test', 'silent')).send(records(2), AbortSignal.timeout(10_000));
  expect(got.join('')).toMatch(/^(<\d+>1 [ -~]+\n){2}$/);
});
