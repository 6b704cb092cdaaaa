import { readFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { exportJWK, SignJWT } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exitCodes } from '../../cli/client/index.ts';
import { newKey } from '../logins/issuer.ts';
import { makeCertificates } from '../support/certificates.ts';
import {
  keyItem,
  runPwshgate,
  secretFor,
  startGateway,
  tempFolder,
  until,
  writeFiles,
} from '../support/index.ts';
import { startProxy } from '../support/proxy.ts';
import { startTlsServer } from '../support/tls-server.ts';

const certificates = makeCertificates('DNS:idp.test,DNS:sink.test,DNS:traces.test,DNS:gw.test,DNS:localhost');
const { caFile } = certificates;
const portOf = (url) => Number(new URL(url).port);
const ends = [];
afterAll(() => Promise.all(ends.map((end) => end())));

describe('a gateway behind a proxy', () => {
  const issuer = 'https://idp.test';
  const key = newKey();
  const reached = [];
  const files = tempFolder();
  let [proxy, gateway] = [];

  beforeAll(async () => {
    proxy = await startProxy((end) => ends.push(end));
    const documents = {
      '/.well-known/openid-configuration': {
        issuer,
        jwks_uri: `${issuer}/keys`,
        authorization_endpoint: `${issuer}/authorize`,
        token_endpoint: `${issuer}/token`,
      },
      '/keys': { keys: [{ ...(await exportJWK(key.publicKey)), kid: key.kid }] },
    };
    const outside = await startTlsServer(
      (end) => ends.push(end),
      certificates,
      async (request, response) => {
        const body = Buffer.concat(await request.toArray());
        reached.push(`${request.headers.host}${request.url} ${request.url === '/token' ? body : ''}`);
        response
          .writeHead(200, { 'content-type': 'application/json' })
          .end(JSON.stringify(documents[request.url] ?? {}));
      },
    );
    for (const name of ['idp', 'sink', 'traces']) proxy.routes[`${name}.test:443`] = outside;
    gateway = await startGateway({
      env: { ...proxy.variables, NODE_EXTRA_CA_CERTS: caFile },
      items: `kind: Policy\nname: p\nauditLevel: Standard\nfullLanguage: true\ntransfers: {upload: [drop]}\n${keyItem('k', { policy: 'p' })}`,
      settings: {
        publicUrls: ['https://gw.test'],
        fileRoots: { drop: files },
        identityProviders: [{ issuer, audience: 'pwshgate', signIn: { clientId: 'console' } }],
        tracing: { endpoint: 'https://traces.test' },
        audit: {
          sinks: [
            { type: 'http', url: 'https://sink.test/in' },
            { type: 'http', name: 'barred', url: 'https://barred.test/in' },
          ],
        },
      },
    });
    ends.push(() => gateway.stop());
    const port = portOf(gateway.url);
    proxy.routes['gw.test:443'] = await startTlsServer(
      (end) => ends.push(end),
      certificates,
      (request, response) => {
        const { url: path, method, headers } = request;
        request.pipe(
          http.request({ host: '127.0.0.1', port, path, method, headers }, (answer) =>
            answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
          ),
        );
      },
    );
  });
  const hasReached = (start) => until(start, () => reached.find((one) => one.startsWith(start)));

  test('sends records and spans through it, and keeps its password from scripts and the log', async () => {
    const { body } = await gateway.run('k', '[Environment]::GetEnvironmentVariables().Keys -join " "');
    expect(body.output).toEqual([expect.stringContaining('HOME')]);
    expect(body.output[0]).not.toMatch(/proxy/i);
    await hasReached('sink.test/in');
    await hasReached('traces.test/v1/traces');
    await until('the barred sink', () => /The proxy .* answered 502/.test(gateway.log()));
    expect(gateway.log()).not.toContain('hush');
  });

  test("fetches a provider's keys, and redeems a sign-in's code", async () => {
    const token = await new SignJWT({ sub: 'ada', iss: issuer, aud: 'pwshgate' })
      .setProtectedHeader({ alg: key.alg, kid: key.kid })
      .setIssuedAt()
      .setExpirationTime('5m')
      .sign(key.privateKey);
    await fetch(`${gateway.url}/v1/me`, { headers: { authorization: `Bearer ${token}` } });
    await hasReached('idp.test/keys');

    const begun = await fetch(`${gateway.url}/v1/login/provider`, {
      method: 'POST',
      headers: { origin: gateway.url, 'X-Pwshgate-Console': '1', 'content-type': 'application/json' },
      body: JSON.stringify({ issuer, returnTo: '/console/' }),
    });
    const state = new URL((await begun.json()).url).searchParams.get('state');
    const cookie = begun.headers.get('set-cookie').split(';')[0];
    await fetch(`${gateway.url}/v1/login/callback?state=${state}&code=abc`, {
      headers: { cookie },
      redirect: 'manual',
    });
    expect(await hasReached('idp.test/token')).toContain('code=abc');
  });

  test('the command line runs scripts, follows jobs and sends files through it', async () => {
    const call = (args, env = {}) =>
      runPwshgate(args, {
        env: {
          ...proxy.variables,
          ...{ PWSHGATE_URL: 'https://gw.test', PWSHGATE_CA_FILE: caFile },
          ...{ PWSHGATE_KEY_ID: 'k', PWSHGATE_SECRET: secretFor('k'), ...env },
        },
      });
    expect(await call(['run', '-c', '1 + 1'])).toMatchObject({ code: 0, stdout: '2\n' });
    expect(await call(['run', '--follow', '-c', '2 + 2'])).toMatchObject({ code: 0, stdout: '4\n' });
    const local = tempFolder();
    writeFiles(local, { 'a.txt': 'sent' });
    expect(await call(['cp', join(local, 'a.txt'), 'drop:a.txt'])).toMatchObject({ code: 0 });
    expect(readFileSync(join(files, 'a.txt'), 'utf8')).toBe('sent');

    const wrong = await call(['run', '-c', '1'], { HTTPS_PROXY: proxy.url.replace('gate:', 'other:') });
    expect(wrong).toMatchObject({
      code: exitCodes.notRun,
      stderr: expect.stringMatching(/407.*Nothing was sent/),
    });
    expect(wrong.stderr).not.toContain('hush');
  });
});
