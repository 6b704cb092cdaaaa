import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { version } from '../../libs/base/package/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { routes } from '../../services/ingress/route-table.ts';
import { bearer, call, sendBytes } from '../http/call.ts';
import { openApi, schemaErrors } from '../http/openapi.ts';
import { type Gateway, keyItem, startGateway, until } from '../support/index.ts';

const maxBodyBytes = 16 * 1024 * 1024;
const items = `
kind: Policy
name: narrow
auditLevel: Standard
allowedCommands: [Start-Sleep]
approvedScripts: [math/double]
---
kind: Policy
name: hasty
allowedCommands: [Start-Sleep]
timeoutSeconds: 1
---
kind: Script
name: math/double
body: param([int]$N) $N * 2
---
kind: Script
name: unapproved
body: '1'
${keyItem('narrow', { policy: 'narrow' })}
${keyItem('hasty', { policy: 'hasty' })}
${keyItem('limited', { policy: 'narrow', requestLimit: 1, throttleWindow: 3600 })}`;

let gateway: Gateway;
beforeAll(async () => {
  gateway = await startGateway({ items, env: { LANG: 'C', LC_ALL: 'C' } });
});
afterAll(() => gateway?.stop());

async function post(body, { key = 'narrow', headers = {}, url = gateway.url } = {}) {
  return call(url, '/v1/runs', { headers: { ...(await bearer(gateway, key)), ...headers }, body });
}
const run = (body, options = {}) => post(JSON.stringify(body), options);
const get = (path) => call(gateway.url, path, { method: 'GET' });

describe('a run', () => {
  test('keeps output, errors and each stream apart', async () => {
    const script =
      "Write-Host 'h'; Write-Warning 'w'; Write-Verbose 'v' -Verbose; Write-Debug 'd'; Write-Error 'e'; 'o'";
    const { status, json, id } = await run({ script });
    expect(status).toBe(200);
    expect(json).toEqual({
      id,
      output: ['o'],
      errors: [expect.objectContaining({ correlationId: id, message: 'e' })],
      streams: { verbose: ['v'], debug: [], warning: ['w'], information: ['h'] },
      order: expect.any(Array),
      languageMode: 'ConstrainedLanguage',
      durationMs: expect.any(Number),
    });
    expect((await run({ script, captureStreams: true })).json.streams.debug).toEqual(['d']);
  });

  test('does not garble text under LANG=C', async () => {
    const script = "'bär 日本語 😀'; 'bär'.Length; $params.s";
    const s = 'a\r\n\0"\\ 😀';
    expect((await run({ script, arguments: { s } })).json.output).toEqual(['bär 日本語 😀', 3, s]);
  });

  test('keeps the shape of its arguments', async () => {
    const values = {
      data: ['A', 'B', 1, 2],
      one: [1],
      none: [],
      nested: { no: null, yes: true },
      when: '2026-01-02T03:04:05Z',
    };
    expect((await run({ script: '$params', arguments: values })).json.output).toEqual([values]);
    const big = await post('{"script": "$params.n + 1", "arguments": {"n": 9007199254740992}}');
    expect(big.text).toContain('"output":[9007199254740993]');
  });

  test('binds arguments to param(), inline and stored, each under its own service', async () => {
    expect((await run({ script: 'param($n) $n + 1', arguments: { n: 41 } })).json.output).toEqual([42]);
    const { json, id } = await run({ name: 'Math/Double', arguments: { n: 21 } });
    expect(json.output).toEqual([42]);
    expect((await gateway.audit(id, 'requestReceived'))[0].service).toBe('restfulv2');
  });

  test('takes a zipped body with a byte order mark', async () => {
    const body = gzipSync('\uFEFF{"script": "1"}');
    expect((await post(body, { headers: { 'content-encoding': 'GZIP' } })).json.output).toEqual([1]);
  });

  test("does not show the bus's size limit", async () => {
    const s = 'x'.repeat(5 * 1024 * 1024);
    const body = JSON.stringify({ script: '$params.s.Length; $params.s', arguments: { s } });
    const { output } = (await post(body)).json;
    expect([output[0], output[1] === s]).toEqual([5242880, true]);
    const over = body.padEnd(maxBodyBytes + 1);
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      expect((await post(over, { headers })).json).toMatchObject({ status: 413, code: 'body-too-large' });
      expect((await run({ script: '1' })).json.output).toEqual([1]);
    }
  });

  test('takes arguments of 32 levels', async () => {
    const body = `{"script": "$params${'.a'.repeat(32)}", "arguments": ${'{"a":'.repeat(32)}7${'}'.repeat(32)}}`;
    expect((await post(body)).json.output).toEqual([7]);
  });
});

describe('a problem', () => {
  test('for a refusal names the command, its place and the policy', async () => {
    const { json, id } = await run({ script: '1\n  Remove-Item x' });
    expect(json).toEqual({
      type: 'urn:pwshgate:error:policy-blocked',
      title: 'The policy refuses the script',
      status: 403,
      code: 'policy-blocked',
      detail: expect.stringContaining('Remove-Item'),
      requestId: id,
      command: 'Remove-Item',
      line: 2,
      column: 3,
      policy: 'narrow',
    });
  });

  test.each([
    ['script-failed', "'o'; Write-Warning 'w'; throw 'boom'", ['o'], ['w'], 'boom'],
    ['limit-exceeded', "'o'; Start-Sleep 30", ['o'], [], 'timeoutSeconds'],
    ['syntax-error', "'o'; if (", [], [], 'if'],
  ])('for %s holds the run so far', async (code, script, output, warning, cause) => {
    const { json } = await run({ script }, { key: 'hasty' });
    expect(json).toMatchObject({ status: 424, code, output, streams: { warning } });
    expect(json.errors.at(-1).message).toContain(cause);
  });

  test('for rate says when to come back', async () => {
    expect((await run({ script: '1' }, { key: 'limited' })).headers['x-ratelimit-remaining']).toBe('0');
    const { json, headers } = await run({ script: '1' }, { key: 'limited' });
    expect(json).toMatchObject({
      status: 429,
      code: 'rate-limited',
      retryAfterSeconds: Number(headers['retry-after']),
    });
  });

  const deep = (levels) =>
    `{"script": "1", "arguments": {"a": ${'['.repeat(levels - 1)}${']'.repeat(levels - 1)}}}`;
  test.each([
    ['bad-json', 'JSON', ''],
    ['bad-json', 'position 14', '{"script": "1"'],
    ['bad-text', 'UTF-8', Buffer.from('{"script": "ä"}', 'latin1')],
    ['bad-request', 'object', '[]'],
    ['bad-request', 'either', '{}'],
    ['bad-request', 'either', '{"script": "1", "name": "a"}'],
    ['bad-request', 'string', '{"script": 1}'],
    ['bad-request', 'twice', '{"script": "1", "script": "2"}'],
    ['bad-request', 'Did you mean "arguments"?', '{"script": "1", "argument": {}}'],
    ['bad-request', 'true or false', '{"script": "1", "captureStreams": "yes"}'],
    ['bad-request', 'surrogate', '{"script": "\\ud800"}'],
    ['empty-script', 'empty', '{"script": " "}'],
    ['bad-arguments', 'object', '{"script": "1", "arguments": [1]}'],
    ['bad-arguments', 'arguments', '{"script": "1", "arguments": {"a": 1, "A": 2}}'],
    ['arguments-too-deep', '32 levels', deep(33)],
    ['arguments-too-deep', '32 levels', deep(1_000_000)],
    ['script-not-found', 'unknown', '{"name": "unknown"}'],
    ['script-not-approved', 'unapproved', '{"name": "unapproved"}'],
  ])('%s says "%s", and the next call works', async (code, cause, body) => {
    expect((await post(body)).json).toMatchObject({ code, detail: expect.stringContaining(cause) });
    expect((await run({ script: '1' })).json.output).toEqual([1]);
  });
});

describe('HTTP itself', () => {
  test('an unknown route is 404, a wrong method 405 and a broken path 400', async () => {
    expect((await get('/v1/nothing')).json.code).toBe('not-found');
    expect((await get('/v1/%E4%')).json.code).toBe('bad-request');
    for (const method of ['DELETE', 'PUT', 'PROPFIND']) {
      const { json, headers } = await call(gateway.url, '/v1/runs', { method });
      expect([json.code, headers.allow]).toEqual(['method-not-allowed', 'GET, POST']);
    }
  });

  test('HEAD runs no stored script', async () => {
    const headers = await bearer(gateway, 'narrow');
    const response = await fetch(`${gateway.url}/-/script/v2/master/math/double`, {
      method: 'HEAD',
      headers,
    });
    expect(response.status).toBe(405);
  });

  test('headers up to the limit pass, and larger ones get 431', async () => {
    expect((await run({ script: '1' }, { headers: { filler: 'x'.repeat(60_000) } })).status).toBe(200);
    const { json } = await run({ script: '1' }, { headers: { filler: 'x'.repeat(500_000) } });
    expect(json).toMatchObject({ status: 431, detail: expect.stringContaining('65536') });
  });

  test.each([
    ['not HTTP\r\n\r\n', 400],
    ['POST /v1/runs HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n', 400],
    ['GET /healthz HTTP/1.1\r\nExpect: wonders\r\n\r\n', 200],
    ['OPTIONS * HTTP/1.1\r\n\r\n', 405],
  ])('%j gets %i and a request id', async (bytes, status) => {
    expect(await sendBytes(gateway.url, bytes)).toMatch(
      new RegExp(`^HTTP/1.1 ${status} .*x-request-id: `, 'is'),
    );
  });

  test('a client that writes its whole body before it reads still gets its 413', async () => {
    const { authorization } = await bearer(gateway, 'narrow');
    const body = Buffer.alloc(2 * maxBodyBytes, 'x');
    const headers = `Authorization: ${authorization}\r\nConnection: close\r\nContent-Length: ${body.length}`;
    const response = await sendBytes(gateway.url, `POST /v1/runs HTTP/1.1\r\n${headers}\r\n\r\n`, body);
    expect(response).toMatch(/^HTTP\/1.1 413 .*body-too-large/s);
  });
});

describe('the OpenAPI document', () => {
  test('is served', async () => {
    const expected = { ...openApi, info: { ...openApi.info, version } };
    expect((await get('/v1/openapi.json')).json).toEqual(expected);
    expect((await get('/openapi.json')).json).toEqual(expected);
  });

  test('lists exactly the routes', () => {
    const served = routes(loadSettings({ env: {} }).settings, {}, {}, {}).flatMap(({ methods, path }) =>
      methods.filter((method) => method !== 'HEAD').map((method) => `${method} ${path}`),
    );
    const listed = Object.entries(openApi.paths).flatMap(([path, { parameters: _, ...operations }]) =>
      Object.keys(operations).map(
        (method) =>
          `${method.toUpperCase()} ${path
            .replace('{database}/{name}', '*')
            .replace('{kind}/{name}', '{kind}/*')
            .replace(/(\{root\}\/|\{database\}\/)?\{path\}\/?$|\{root\}\/$/, '*')
            .replace('scripts/{name}', 'scripts/*')
            .replace(/\{(\w+)\}/g, ':$1')}`,
      ),
    );
    expect(listed.sort()).toEqual(served.sort());
  });

  test('has an example that runs', async () => {
    const { schema, example } = openApi.paths['/v1/runs'].post.requestBody.content['application/json'];
    expect(schemaErrors(schema, example)).toEqual([]);
    expect((await run(example)).json.output).toEqual([42]);
  });
});

const count = (wanted) => gateway.auditLog().filter(({ action }) => action === wanted).length;
const starts = () => count('scriptStarting');

test('a full ingress says 503, and one that stops answers the calls in flight', async () => {
  const replica = await gateway.serve('ingress', { PWSHGATE_LIMITS_MAX_CALLS_PER_CALLER: '1' });
  await until('the second ingress', async () => (await fetch(`${replica.url}/readyz`)).ok);
  const { id } = await run({ script: '1' });
  await gateway.audit(id, 'scriptCompleted');
  const before = starts();
  const answer = run({ script: "Start-Sleep 2; 'done'" }, { url: replica.url });
  await until('the script to start', () => starts() > before);
  const tooMany = await run({ script: '1' }, { url: replica.url });
  expect([tooMany.status, tooMany.json.code, tooMany.headers['retry-after']]).toEqual([
    503,
    'unavailable',
    '1',
  ]);
  const ended = replica.stop();
  expect(await answer).toMatchObject({ json: { output: ['done'] }, headers: { connection: 'close' } });
  expect((await ended).code).toBe(0);
});

test('a call whose caller left while it waited never runs', async () => {
  await gateway.audit((await run({ script: '1' })).id, 'scriptCompleted');
  const [startsBefore, loginsBefore] = [starts(), count('authenticated')];
  const executor = gateway.pid('executor');
  process.kill(executor, 'SIGSTOP');
  try {
    const sent = request(`${gateway.url}/v1/runs`, {
      method: 'POST',
      headers: await bearer(gateway, 'narrow'),
    });
    sent.on('error', () => {}).end('{"script": "1"}');
    await until('the call to arrive', () => count('authenticated') > loginsBefore);
    sent.destroy();
    // Gives ingress time to notice, since it waits here for the stopped executor.
    expect((await get('/readyz')).status).toBe(503);
  } finally {
    process.kill(executor, 'SIGCONT');
  }
  await gateway.audit((await run({ script: 'Start-Sleep -Milliseconds 300' })).id, 'scriptCompleted');
  expect(starts()).toBe(startsBefore + 1);
});

test('while the executor is away, ingress is alive but not ready; its run is lost', async () => {
  expect((await get('/readyz')).status).toBe(200);
  const before = starts();
  const answer = run({ script: 'Start-Sleep 30' });
  await until('the script to start', () => starts() > before);
  const executor = gateway.pid('executor');
  process.kill(executor, 'SIGSTOP');
  try {
    expect((await get('/readyz')).json).toMatchObject({ status: 503, missing: ['executor'] });
    expect((await get('/healthz')).status).toBe(200);
    expect((await answer).json).toMatchObject({ status: 502, code: 'run-lost' });
  } finally {
    process.kill(executor, 'SIGKILL');
  }
});
