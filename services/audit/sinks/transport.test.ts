import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../libs/service/index.ts';
import { startReceiver } from '../../../test/siem/receiver.ts';
import { records } from '../../../test/siem/records.ts';
import { makeCertificates } from '../../../test/support/certificates.ts';
import { httpTransport } from './http.ts';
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
