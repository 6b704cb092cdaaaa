import { createClientAsync } from 'soap';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { bearer, call } from '../http/call.ts';
import { type Gateway, keyItem, startGateway, until } from '../support/index.ts';

const shrinking = (commands) => `kind: Policy\nname: shrinking\nallowedCommands: [${commands}]\n`;
const items = {
  'items.yaml': `
kind: Policy
name: narrow
allowedCommands: [Get-Date]
auditLevel: Standard
---
kind: Policy
name: brief
pool: brief
auditLevel: Standard
---
kind: Role
name: Callers
policy: soap
---
kind: Policy
name: soap
allowedCommands: [Get-Date, Get-Random]
transfers: {download: [Media], upload: [Media]}
---
kind: Identity
name: ada
passwordFrom: {env: ADA_PASSWORD}
roles: [Callers]
---
kind: Policy
name: full
fullLanguage: true
maxOutputBytes: 10000
${keyItem('ann', { policy: 'narrow' })}
${keyItem('twin', { policy: 'narrow', impersonateUser: 'test\\ann' })}
${keyItem('brief', { policy: 'brief' })}
${keyItem('full', { policy: 'full' })}
${keyItem('shrinks', { policy: 'shrinking' })}`,
  'shrinking.yaml': shrinking('Get-Date, Get-Random'),
};

const origin = 'https://app.example';
const login = { userName: 'ada', password: 'a <long> & good password' };

let gateway: Gateway;
beforeAll(async () => {
  const settings = {
    executor: { workers: 3 },
    sessions: { perCaller: 1, perExecutor: 9 },
    services: {
      remoting: { cors: { origins: [origin] } },
      fileDownload: { cors: { origins: ['*'] } },
      soap: { allowedCommands: ['Get-Date'] },
    },
  };
  gateway = await startGateway({ items, settings, env: { ADA_PASSWORD: login.password } });
});
afterAll(() => gateway?.stop());

const run = (key, session, script, more = {}) => gateway.run(key, { session, script, ...more });
const ask = async (key, method, path, body = undefined) =>
  call(gateway.url, path, { method, body, headers: await bearer(gateway, key) });
const listed = async (key) => (await ask(key, 'GET', '/v1/sessions')).json.sessions;
const spe = (key, query, body = undefined) =>
  ask(key, 'POST', `/-/script/script/?rawOutput=true&${query}`, body);

describe('SOAP', () => {
  const path = '/-/PowerShell/RemoteAutomation.asmx';
  const envelope = (content) =>
    `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body><ExecuteScript xmlns="http://sitecorepowershellextensions/">${content}</ExecuteScript></e:Body></e:Envelope>`;

  test('a client made from the WSDL calls every operation', async () => {
    const wsdl = `${gateway.url}/sitecore modules/PowerShell/Services/RemoteAutomation.asmx?WSDL`;
    const client = await createClientAsync(wsdl);
    const unused = new Set(Object.keys(client.describe().RemoteAutomation.RemoteAutomationSoap));
    const send = (name, given) => {
      unused.delete(name);
      return client[`${name}Async`]({ ...login, ...given }).then(
        ([response]) => response?.[`${name}Result`],
        (error) => error.root?.Envelope.Body.Fault.detail.Problem.code ?? error,
      );
    };

    expect(
      await send('ExecuteScript', { script: '$a = "<ä>"; $b = 2; "hi"', returnVariables: 'a|b' }),
    ).toEqual({
      NameValue: [
        { Name: 'output', Value: expect.stringMatching(/^hi\n?$/) },
        { Name: 'a', Value: '<ä>' },
        { Name: 'b', Value: '2' },
      ],
    });
    const cliXmlArgs =
      '<Objs Version="1.1.0.1" xmlns="http://schemas.microsoft.com/powershell/2004/04"><Obj RefId="0"><TN RefId="0"><T>System.Collections.Hashtable</T></TN><DCT><En><S N="Key">n</S><I32 N="Value">41</I32></En></DCT></Obj></Objs>';
    const block = { script: '$n += $params.n + 1; $n', cliXmlArgs };
    const [site, session] = [{ siteName: 'any' }, { sessionId: 'soap' }];
    expect(await send('ExecuteScriptBlock', block)).toContain('<I32>42</I32>');
    expect(await send('ExecuteScriptBlockinSite', { ...block, ...site })).toContain('<I32>42</I32>');
    expect(await send('ExecuteScriptBlock2', { ...block, ...session })).toContain('<I32>42</I32>');
    expect(await send('ExecuteScriptBlockinSite2', { ...block, ...site, ...session })).toContain(
      '<I32>84</I32>',
    );
    expect(await send('DisposeScriptSession', session)).toBe('removed');
    expect(await send('DisposeScriptSession', session)).toBe('not found');

    const fileContent = Buffer.from([0, 255, 10, 13]).toString('base64');
    const place = { database: 'master', language: 'en' };
    expect(await send('UploadFile', { filePath: 'Docs/a.bin', fileContent, ...place })).toBe(true);
    expect(await send('DownloadFile', { filePath: 'Docs\\a.bin', ...place })).toBe(fileContent);
    expect([...unused]).toEqual([]);

    expect(await send('DownloadFile', { filePath: '../a.bin', ...place })).toMatch(/^path-/);
    expect(await send('ExecuteScriptBlock', { script: 'Get-Random' })).toBe('command-blocked');
    expect(await send('ExecuteScriptBlock', { script: 'throw "no"' })).toBe('script-failed');
    expect(await send('ExecuteScriptBlock', { script: '1', password: 'wrong' })).toBe('unauthenticated');
    expect(await send('ExecuteScript', { script: '1', returnVariables: 'env:HOME' })).toBe('bad-request');
  });

  test('a token logs in too, and Host never reaches the WSDL', async () => {
    const { text } = await ask('ann', 'POST', path, envelope('<script>6 * 7</script>'));
    expect(text).toContain('<Value>42\n</Value>');
    const wsdl = await call(gateway.url, `${path}?wsdl`, {
      method: 'GET',
      headers: { host: 'other.example' },
    });
    expect(wsdl.text).toContain(`location="${gateway.url}${path}"`);
  });

  test.each([
    ['DTD', `<!DOCTYPE a [<!ENTITY b "c">]>${envelope('<script>&b;</script>')}`],
    ['given twice', envelope('<script>1</script><script>2</script>')],
    ['must hold text', envelope('<script><a/></script>')],
    ['no argument', envelope('<sessionId>1</sessionId>')],
    ['not valid XML', envelope('<script>')],
    ['SOAP 1.1', '<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"/>'],
  ])('a fault names the cause: %s', async (cause, body) => {
    const { status, text } = await call(gateway.url, path, { body });
    expect([status, /<faultstring>(.*)<\/faultstring>/.exec(text)[1]]).toEqual([
      500,
      expect.stringContaining(cause),
    ]);
  });

  test('a call without a login is a fault with the status 401', async () => {
    const { status, text } = await call(gateway.url, path, { body: envelope('<script>1</script>') });
    expect([status, text]).toEqual([401, expect.stringContaining('<soap:Fault>')]);
  });
});

describe('CORS', () => {
  const from = (sender, method, path, headers = {}, body = undefined) =>
    fetch(gateway.url + path, { method, body, headers: { origin: sender, ...headers } });
  const allowed = async (...request: Parameters<typeof from>) =>
    (await from(...request)).headers.get('access-control-allow-origin');

  test('a preflight is answered for a listed origin and service only', async () => {
    const { status, headers } = await from(origin, 'OPTIONS', '/-/script/script/');
    expect([status, Object.fromEntries(headers)]).toMatchObject([
      204,
      {
        'access-control-allow-origin': origin,
        'access-control-allow-methods': 'GET, POST, OPTIONS',
        'access-control-allow-headers': 'Authorization, Content-Type, Content-Encoding',
        'access-control-max-age': '3600',
      },
    ]);
    expect(await allowed(`${origin}.other.example`, 'OPTIONS', '/-/script/script/')).toBeNull();
    for (const path of ['/-/script/v2/master/a', '/v1/me'])
      expect(await allowed(origin, 'OPTIONS', path)).toBeNull();
    const toFiles = (method) =>
      allowed(origin, 'OPTIONS', '/v1/files/temp/a', { 'access-control-request-method': method });
    expect([await toFiles('GET'), await toFiles('PUT')]).toEqual(['*', null]);
  });

  test("an error can be read, and a run follows its own service's origins", async () => {
    const { status, headers } = await from(origin, 'POST', '/v1/runs');
    expect([status, headers.get('access-control-allow-origin'), headers.get('vary')]).toEqual([
      401,
      origin,
      'Origin',
    ]);
    expect(headers.get('access-control-expose-headers')).toMatch(/X-SPE-Restriction.*X-RateLimit-Reset/);
    const token = await bearer(gateway, 'ann');
    expect(await allowed(origin, 'POST', '/v1/runs', token, '{"script":"Get-Random"}')).toBe(origin);
    expect(await allowed(origin, 'POST', '/v1/runs', token, '{"name":"a"}')).toBeNull();
  });
});

describe('sessions', () => {
  // From here on, either of two policy replicas may decide a call.
  beforeAll(async () => {
    const brief = { PWSHGATE_EXECUTOR_POOL: 'brief', PWSHGATE_SESSIONS_IDLE_SECONDS: '1' };
    await Promise.all([gateway.serve('policy'), gateway.serve('executor', brief)]);
  });
  afterEach(async () => {
    for (const key of ['ann', 'full', 'shrinks'])
      for (const { id } of await listed(key))
        await ask(key, 'DELETE', `/v1/sessions/${encodeURIComponent(id)}`);
  });

  test('one keeps its state for its owner alone, and each call is gated', async () => {
    const id = 'a.b *>/ä';
    const first = await Promise.all([1, 2, 3].map(() => run('ann', id, '$n += 1; $n')));
    expect(first.map(({ body }) => body.output?.[0] ?? body).sort()).toEqual([1, 2, 3]);
    expect((await run('ann', id, 'Get-Twice 2')).body.code).toBe('policy-blocked');
    const define = 'function Get-Twice($x) { 2 * $x }; function ls {}; function uname {}; $params.a; exit 3';
    const defined = await run('ann', id, define, { arguments: { a: 7 }, captureStreams: true });
    expect(defined.body).toMatchObject({ code: 'script-failed', output: [7] });
    const later = await run('ann', id, 'Get-Twice $n; $null -eq $params; "$VerbosePreference"');
    expect(later.body).toMatchObject({
      output: [6, true, 'SilentlyContinue'],
      languageMode: 'ConstrainedLanguage',
    });
    expect((await gateway.audit(later.requestId, 'scriptCompleted')).at(-1).sessionId).toBe(id);
    await run('ann', id, '\n  $WhatIfPreference = $true\n');
    expect((await run('ann', id, '$WhatIfPreference')).body.output).toEqual([false]);
    for (const script of ['Get-Random', 'uname']) expect((await run('ann', id, script)).status).toBe(403);
    expect((await gateway.run('ann', 'Get-Twice 1')).status).toBe(403);

    const named = `sessionId=${encodeURIComponent(id)}`;
    for (const query of ['persistentSession=true', 'persistentSession=false', 'action=cleanup']) {
      const { status, headers } = await spe('twin', `${named}&${query}`, 'Get-Random');
      expect([status, headers['x-spe-restriction']]).toEqual([403, 'session-not-owned']);
    }
    expect(await listed('twin')).toEqual([]);
    expect((await run('ann', 'second', '1')).body.code).toBe('too-many-sessions');

    // Without the flag, the call is the session's last.
    expect((await spe('ann', named, '$n')).text).toBe('3');
    expect((await spe('ann', named, '"[$n]"')).text).toBe('[]');
    expect((await ask('ann', 'DELETE', `/v1/sessions/${encodeURIComponent(id)}`)).status).toBe(404);
  });

  test('one that passed a limit or lost rights says so, and they leave a worker free', async () => {
    const begun = await Promise.all([run('shrinks', 's', '$x = 1'), run('full', 'f', '$x = 1')]);
    expect(begun.map(({ status }) => status)).toEqual([200, 200]);
    expect((await run('ann', 'third', '1')).body.detail).toContain('No executor has room');
    expect((await gateway.run('ann', '1')).status).toBe(200);

    expect((await run('full', 'f', '"x" * 20000')).body.code).toBe('limit-exceeded');
    expect((await run('full', 'f', '$x')).body).toMatchObject({
      status: 410,
      detail: expect.stringContaining('runLimit'),
    });

    await run('full', 'g', 'Start-Process sleep 30');
    expect((await run('full', 'g', '1')).body.detail).toContain('leftBehind');

    gateway.writeItems('shrinking.yaml', shrinking('Get-Date'));
    await until('the idle session to end', async () => (await listed('shrinks'))[0].ended === 'grantChanged');
    expect((await run('shrinks', 's', '$x')).body.code).toBe('session-ended');
    expect((await spe('shrinks', 'sessionId=s&action=cleanup')).status).toBe(200);
    expect((await run('shrinks', 's', '"[$x]"')).body.output).toEqual(['[]']);
  });

  test('one expires when idle, and one whose executor died says so', async () => {
    const { requestId } = await run('brief', 'idle', '$x = 1');
    expect((await gateway.audit(requestId, 'sessionEnded')).at(-1).reason).toBe('idle');
    expect(await listed('brief')).toEqual([]);

    await run('ann', 'doomed', '$x = 1');
    process.kill(gateway.pid('executor'), 'SIGKILL');
    const { body } = await run('ann', 'doomed', '$x');
    expect(body).toMatchObject({ status: 410, detail: expect.stringContaining('executorLost') });
  });
});
