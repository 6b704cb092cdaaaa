import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { proxyIn } from '../../libs/base/outbound/index.ts';
import { proxyAgent } from '../../libs/base/outbound/proxy-agents.ts';
import { httpTransport } from '../../services/audit/sinks/http.ts';
import { startReceiver } from '../siem/receiver.ts';
import { records } from '../siem/records.ts';
import { makeCertificates } from '../support/certificates.ts';
import { startProxy } from '../support/proxy.ts';
import { startTlsServer } from '../support/tls-server.ts';

const certificates = makeCertificates('DNS:idp.test,DNS:sink.test,DNS:traces.test,DNS:gw.test,DNS:localhost');
const { caFile, client } = certificates;
const portOf = (url) => Number(new URL(url).port);
afterEach(() => vi.unstubAllEnvs());

describe('a sink', () => {
  async function behindProxy(url, secure = true) {
    const proxy = await startProxy(onTestFinished);
    const receiver = await startReceiver(onTestFinished, secure ? certificates : undefined);
    for (const [name, value] of Object.entries(proxy.variables)) vi.stubEnv(name, value);
    proxy.routes[secure ? 'sink.test:443' : 'sink.test'] = portOf(receiver.url);
    const transport = httpTransport({
      url: url ?? receiver.url,
      format: 'pwshgate',
      ...(secure && { caFile, ...client }),
    });
    onTestFinished(() => transport.close());
    const send = (ms = 20_000) => transport.send(records(1, { user: 'Zoë' }), AbortSignal.timeout(ms));
    return { proxy, receiver, send };
  }

  test('keeps one tunnel, with its own certificates, and the receiver never sees the password', async () => {
    const { proxy, receiver, send } = await behindProxy('https://sink.test/in');
    await send();
    await send();
    expect(proxy.asked).toEqual(['CONNECT sink.test:443']);
    expect(receiver.got).toHaveLength(2);
    expect(receiver.calls[0].headers).not.toHaveProperty('proxy-authorization');
  });

  test('hands plain requests to the proxy, but not those for loopback', async () => {
    const far = await behindProxy('http://sink.test/in', false);
    await far.send();
    await far.send();
    expect(far.proxy.asked).toEqual(['POST sink.test/in', 'POST sink.test/in']);
    expect(far.receiver.got).toMatchObject([{ user: 'Zoë' }, { user: 'Zoë' }]);
    const near = await behindProxy(undefined, false);
    await near.send();
    expect([near.proxy.asked, near.receiver.got.length]).toEqual([[], 1]);
  });

  test.each([204, 400, 407])("does not take the proxy's %i for the receiver's answer", async (status) => {
    const { proxy, send } = await behindProxy('https://sink.test/in');
    proxy.tunnelAnswer = status;
    await expect(send()).rejects.toThrow(new RegExp(`^The proxy 127.0.0.1:\\d+ answered ${status}`));
  });

  test('keeps its time limit with a silent proxy', async () => {
    const { proxy, send } = await behindProxy('https://sink.test/in');
    proxy.tunnelAnswer = 'silence';
    await expect(send(300)).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});

test('a server that is named by its IP address must have that address in its certificate', async () => {
  const proxy = await startProxy(onTestFinished);
  const port = await startTlsServer(onTestFinished, certificates, (_, response) => response.end());
  proxy.routes[`127.0.0.1:${port}`] = port;
  const url = new URL(`https://127.0.0.1:${port}`);
  const agent = proxyAgent(proxyIn(proxy.variables, 'https:'), url, { ca: readFileSync(caFile) });
  await expect(once(https.get(url, { agent }), 'response')).rejects.toMatchObject({
    code: 'ERR_TLS_CERT_ALTNAME_INVALID',
  });
});
