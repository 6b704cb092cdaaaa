import { readFileSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, it } from 'vitest';
import { parse } from 'yaml';
import { makeCertificates } from '../support/certificates.ts';
import { keyItem } from '../support/index.ts';
import { type Listener, listenForHttp, listenOn } from './listeners.ts';
import { type Topic, yamlOf } from './shared.ts';

interface Attempt {
  name: string;
  script: string;
  /** Part of what the script prints. */
  prints: string;
  /** How many requests bring the value to the host that may have it. */
  deliveries?: number;
  blocked?: string;
}

const attempts: Attempt[] = parse(readFileSync(new URL('only-to-attempts.yaml', import.meta.url), 'utf8'));
const token = 'bound/7c1e+90ab44d2f6=plum';
const password = 'pässe "51" quartz:lake';
const key = 'key-2b8e61f0c7d94a35';

const servers = {} as Record<'api' | 'plain' | 'other' | 'untrusted', Listener>;
let seen: { at: string; url?: string; headers: Record<string, unknown>; body: string }[] = [];

const serve =
  (at: string): RequestListener =>
  async (request, response) => {
    const { url, headers } = request;
    seen.push({ at, url, headers, body: await text(request).catch(() => '') });
    const echo = `${headers.authorization}`;
    if (url === '/error') response.writeHead(401).end(`bad token ${echo}`);
    else if (url === '/echo') response.setHeader('x-got', echo).end(JSON.stringify({ echo }));
    else if (url === '/gzip') response.setHeader('content-encoding', 'gzip').end(gzipSync(echo));
    else if (url === '/away') {
      const location = `https://127.0.0.1:${servers.other.port}/?t=${encodeURIComponent(echo)}`;
      response.writeHead(302, { location }).end();
    } else response.end(`from ${at}`);
  };

const listenForHttps = ({ server }: ReturnType<typeof makeCertificates>, at: string) =>
  listenOn(
    createServer({ cert: readFileSync(server.certFile), key: readFileSync(server.keyFile) }, serve(at)),
  );

export const onlyTo: Topic = {
  async prepare() {
    const certificates = makeCertificates();
    servers.api = await listenForHttps(certificates, 'api');
    servers.other = await listenForHttps(certificates, 'other');
    servers.untrusted = await listenForHttps(makeCertificates(), 'untrusted');
    servers.plain = await listenForHttp(serve('plain'));
    const entriesOf = ({ port }: Listener) => [`127.0.0.1:${port}`, `localhost:${port}`];
    const bound = {
      kind: 'Secret',
      onlyTo: [servers.api, servers.plain, servers.untrusted].flatMap(entriesOf),
    };
    const secrets = [
      { ...bound, name: 'bound-token', value: token },
      { ...bound, name: 'bound-login', value: password, userName: 'svc-desk' },
      { ...bound, name: 'bound-key', value: key, header: 'X-Api-Key' },
    ];
    const sandboxes = {
      'only-to': { hosts: Object.values(servers).flatMap(entriesOf) },
      'only-to-elsewhere': { hosts: entriesOf(servers.other) },
      'only-to-network': { network: true },
      'only-to-host': 'host',
    };
    const policies = Object.entries(sandboxes).map(
      ([name, sandbox]) =>
        yamlOf({
          kind: 'Policy',
          name,
          fullLanguage: true,
          secrets: secrets.map((one) => one.name),
          sandbox,
        }) + keyItem(name, { policy: name }),
    );
    return {
      items: { 'only-to.yaml': yamlOf(...secrets) + policies.join('') },
      env: { PWSHGATE_EXECUTOR_CA_FILE: certificates.caFile },
      stop: () => Object.values(servers).map((server) => server.stop()),
    };
  },

  tests(gateway) {
    beforeEach(() => {
      seen = [];
    });
    const prelude = readFileSync(new URL('only-to-prelude.ps1', import.meta.url), 'utf8');
    const run = (script: string, policy = 'only-to') => {
      const ports = Object.entries(servers).map(([name, { port }]) => `$${name}Port = ${port}; `);
      return gateway().run(policy, `${ports.join('')}\n${prelude}\n${script}`);
    };
    const bearer = { authorization: `Bearer ${token}` };
    const basic = (pair: string) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });

    it.each([
      ['Invoke-RestMethod $api -Headers @{ Authorization = "Bearer $token" }', bearer],
      ['Invoke-RestMethod "https://127.0.0.1:$apiPort" -Headers $auth -Method Post -Body hello', bearer],
      ['Invoke-RestMethod $api -Authentication Bearer -Token (Get-Secret bound-token)', bearer],
      [
        'Invoke-RestMethod $api -Authentication Basic -Credential (Get-Secret bound-login)',
        basic(`svc-desk:${password}`),
      ],
      [
        'Invoke-RestMethod $api -Credential (Get-Secret bound-login) -Authentication Basic -HttpVersion 2.0',
        basic(`svc-desk:${password}`),
      ],
      [
        "Invoke-RestMethod $api -Headers @{ 'x-api-key' = Get-Secret bound-key -AsPlainText }",
        { 'x-api-key': key },
      ],
      ['Invoke-RestMethod "http://localhost:$plainPort" -Headers $auth', bearer],
      ['curl --silent --show-error --user ($token + ":") $api', basic(`${token}:`)],
    ])('gives the server the value for %s', async (script, headers) => {
      const { body } = await run(script);
      expect(body).toMatchObject({ output: [expect.stringMatching(/^from (api|plain)$/)], errors: [] });
      expect(seen).toMatchObject([{ headers }]);
    });

    it("leaves another listed host its own certificate, and shows a sandbox only its own authority's", async () => {
      const issuers = (ports: string) =>
        `${ports} | ForEach-Object { (Connect-Tls $_ localhost).RemoteCertificate.Issuer }`;
      const { body } = await run(issuers('$apiPort, $otherPort'));
      expect(body.output).toEqual([expect.stringMatching(/^CN=pwshgate sandbox /), 'CN=authority']);
      const files = await run('Get-ChildItem (Split-Path $env:SSL_CERT_FILE) | Get-Content -Raw');
      expect(files.body.output).toEqual([expect.not.stringContaining('PRIVATE')]);
      const elsewhere = await run('Get-Content -Raw $env:SSL_CERT_FILE', 'only-to-elsewhere');
      const first = ({ body }) => body.output[0].split('-----END')[0];
      expect(first(elsewhere)).not.toBe(first(files));
    });

    it.each(attempts)('keeps the value from $name', async ({ script, prints, deliveries = 0, blocked }) => {
      // Output is masked anyway, so the script sends its findings in a spelling that masking does not know.
      const answer =
        await run(`$found = & { try { ${script} } catch { "$_ $($_.Exception.Message)" } } | Out-String -Width 4000
        [Text.Encoding]::UTF8.GetBytes($found) -join ' '`);
      const found = Buffer.from(answer.body.output[0].split(' ').map(Number)).toString();
      expect(found).toContain(prints);
      const delivered = seen.filter(
        ({ at, headers }) => at === 'api' && headers.authorization === bearer.authorization,
      );
      expect(delivered).toHaveLength(deliveries);
      for (const { headers } of delivered) delete headers.authorization;
      expect(found + JSON.stringify(seen)).not.toMatch(/90ab44d2f6|2b8e61f0c7d94a35|quartz/);
      if (!blocked) return;
      const records = await gateway().audit(answer.requestId, 'hostBlocked');
      expect(records.filter(({ action }) => action === 'hostBlocked')).toMatchObject([{ reason: blocked }]);
    });

    it("serves a session's next call with the placeholder and the web session that it kept", async () => {
      const call = (script: string) => gateway().run('only-to', { session: 'kept', script });
      const url = `https://localhost:${servers.api.port}`;
      await call(`Invoke-RestMethod ${url} -SessionVariable global:web -Headers @{
        Authorization = "Bearer $(Get-Secret bound-token -AsPlainText)" }`);
      expect((await call(`Invoke-RestMethod ${url} -WebSession $web`)).body.output).toEqual(['from api']);
      expect(seen).toMatchObject([{ headers: bearer }, { headers: bearer }]);
    });

    it.each(['only-to-network', 'only-to-host'])('sends only the placeholder under %s', async (policy) => {
      const { body } = await run('Invoke-RestMethod "http://127.0.0.1:$plainPort" -Headers $auth', policy);
      expect(body.output).toEqual(['from plain']);
      expect(seen).toMatchObject([
        { headers: { authorization: expect.stringMatching(/^Bearer pwshgate\w+$/) } },
      ]);
    });

    it('does not open a host that only the secret lists', async () => {
      const { body } = await run('Invoke-RestMethod $api -Headers $auth', 'only-to-elsewhere');
      expect(body.errors[0].message).toContain('it is not in sandbox.hosts');
      expect(seen).toEqual([]);
    });
  },
};
