// One gateway for the main path of each feature whose own tests are long. Add to it rather than start another.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createClientAsync } from 'soap';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readState } from '../cli/dev/index.ts';
import { serviceNames } from '../contracts/service-names.ts';
import { basic, Client } from './admin/client.ts';
import { bearer } from './http/call.ts';
import {
  type Gateway,
  keyItem,
  runPwshgate,
  secretFor,
  startGateway,
  tempFolder,
  until,
} from './support/index.ts';

const password = 'plum-orbit-canvas-71';
const origin = 'https://app.example';
const items = `
kind: Policy
name: narrow
allowedCommands: [Get-Date]
auditLevel: Standard
---
kind: Role
name: Callers
policy: narrow
---
kind: Identity
name: ada
password: ${password}
roles: [Administrator, Callers]
${keyItem('ann', { policy: 'narrow' })}
${keyItem('limited', { policy: 'narrow', requestLimit: 1, throttleWindow: 3600 })}`;

let gateway: Gateway;
let admin: Client;
beforeAll(async () => {
  const services = { remoting: { cors: { origins: [origin] } }, soap: { allowedCommands: ['Get-Date'] } };
  gateway = await startGateway({ items, settings: { monitoring: { port: 0 }, services } });
  admin = await new Client(gateway.url, basic('ada', password)).delegate();
});
afterAll(() => gateway?.stop());

const cli = (args) => runPwshgate(args, { cwd: gateway.folder, env: { PWSHGATE_URL: gateway.url } });

test('pwshgate run prints the output, or what was refused', async () => {
  const run = (script) => cli(['run', '--key', 'ann', '--items', 'items', '-c', script]);
  expect(await run('6 * 7')).toEqual({ code: 0, stdout: '42\n', stderr: '' });
  expect(await run('Get-Item .')).toMatchObject({ code: 3, stderr: expect.stringContaining('Get-Item') });
});

test('a key past its limit gets 429', async () => {
  expect((await gateway.run('limited', 'Get-Item .')).status).toBe(403);
  expect((await gateway.run('limited', '1')).status).toBe(429);
});

test('a key made through the API works, and its profile narrows its policy', async () => {
  await admin.create('Policy', 'files', { allowedCommands: ['Get-Date', 'Remove-Item'] });
  const login = { accessKeyId: 'made', sharedSecret: secretFor('made'), impersonateUser: 'made' };
  await admin.create('ApiKey', 'made', { ...login, policy: 'files', profile: 'read-only' });
  await until('the new key', async () => (await gateway.run('made', 'Get-Date')).status === 200);
  expect((await gateway.run('made', 'Remove-Item ./a')).body).toMatchObject({
    code: 'command-blocked',
    profile: 'read-only',
  });
});

test('a session keeps its variables', async () => {
  const count = async () => (await gateway.run('ann', { session: 's', script: '$n += 1; $n' })).body.output;
  expect([await count(), await count()]).toEqual([[1], [2]]);
});

test('a secure argument reaches its script, and is masked in what comes back', async () => {
  const script = 'param([securestring]$Pin) $Pin.Length; "was " + "4711" + "-0815"';
  const { body } = await gateway.run('ann', { script, arguments: { Pin: '4711-0815' } });
  expect(body.output).toEqual([9, 'was ***']);
});

test('a SOAP client made from the WSDL runs a script', async () => {
  const client = await createClientAsync(`${gateway.url}/-/PowerShell/RemoteAutomation.asmx?WSDL`);
  const call = { userName: 'ada', password, script: '$a = 6 * 7', returnVariables: 'a' };
  const [{ ExecuteScriptResult }] = await client.ExecuteScriptAsync(call);
  expect(ExecuteScriptResult.NameValue).toContainEqual({ Name: 'a', Value: '42' });
});

test('a preflight is answered for a listed origin only', async () => {
  const allowed = async (sender) => {
    const request = { method: 'OPTIONS', headers: { origin: sender } };
    const { headers } = await fetch(`${gateway.url}/-/script/script/`, request);
    return headers.get('access-control-allow-origin');
  };
  expect([await allowed(origin), await allowed('https://other.example')]).toEqual([origin, null]);
});

test("a kept answer is given again, and counts in its caller's share", async () => {
  const ann = new Client(gateway.url, await bearer(gateway, 'ann'));
  const send = () =>
    ann.send('POST', '/v1/runs', { script: '(Get-Date).Ticks % 1e9' }, { 'idempotency-key': 'a' });
  const [first, retry] = [await send(), await send()];
  expect([retry.headers['idempotency-replayed'], retry.json.output]).toEqual(['true', first.json.output]);
  const { stores } = await admin.get('/v1/stores');
  expect(stores.find(({ name }) => name === 'answers').callers).toMatchObject([{ name: 'key ann' }]);
});

test('each service shows in the status and has metrics', async () => {
  const { replicas } = await admin.get('/v1/status');
  expect(replicas).toMatchObject(serviceNames.map((service) => ({ service, ready: true })));
  for (const name of serviceNames) {
    const metrics = await fetch(`${readState(gateway.dataDir).monitoring[name]}/metrics`);
    expect(await metrics.text()).toContain(`pwshgate_ready{component="${name}"} 1`);
  }
});

test('dev restarts a service that is killed', async () => {
  const before = gateway.pid('throttle');
  process.kill(before, 'SIGKILL');
  await until('a new process', () => gateway.pid('throttle') !== before);
  await until('an answer', async () => (await gateway.run('limited', '1')).status === 429);
});

test('a backup restores into a new data folder, with an audit log that verifies', async () => {
  const { requestId } = await gateway.run('ann', 'Get-Item .');
  await gateway.audit(requestId, 'scriptRejectedByPolicy');
  const data = join(tempFolder(), 'data');
  cpSync(join(gateway.dataDir, 'credentials'), join(data, 'credentials'), { recursive: true });
  expect(await cli(['backup', 'all.backup', '--data', 'data'])).toMatchObject({ code: 0, stderr: '' });
  expect(await cli(['restore', 'all.backup', '--data', data])).toMatchObject({ code: 0, stderr: '' });
  expect(readFileSync(join(data, 'audit', 'audit.jsonl'), 'utf8')).toContain(requestId);
  const { stdout } = await cli(['audit', 'verify', '--data', data, '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ ok: true });
});
