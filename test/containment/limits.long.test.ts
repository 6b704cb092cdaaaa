import { existsSync, readlinkSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { descendantsOf, type Gateway, isRunning, keyItem, startGateway, until } from '../support/index.ts';

const member = (name: string, fields: object) =>
  `${JSON.stringify({ kind: 'Policy', name, auditLevel: 'Standard', ...fields })}\n${keyItem(name, { policy: name })}`;

let gateway: Gateway;
beforeAll(async () => {
  const small = {
    maxOutputBytes: 100_000,
    maxMemoryBytes: 200 << 20,
    maxProcesses: 4,
    maxScratchBytes: 1 << 20,
  };
  gateway = await startGateway({
    items: [
      member('small', { fullLanguage: true, timeoutSeconds: 40, ...small }),
      member('hasty', { fullLanguage: true, timeoutSeconds: 2 }),
      member('patient', { allowedCommands: ['Start-Sleep'], timeoutSeconds: 600 }),
      member('terse', { maxScriptBytes: 200, maxScriptNesting: 20 }),
      member('plain', {}),
    ].join(''),
    settings: { executor: { workers: 3, workersPerCaller: 2 } },
  });
});
afterAll(() => gateway?.stop());

/** The living processes in the sandbox of the caller's present worker. */
async function workerOf(key: string) {
  const { body } = await gateway.run(key, '(Get-Item /proc/self/ns/pid).Target');
  const inNamespace = (pid: number) =>
    existsSync(`/proc/${pid}/ns/pid`) && readlinkSync(`/proc/${pid}/ns/pid`) === body.output[0];
  return () => descendantsOf(gateway.pid('executor')).filter((pid) => isRunning(pid) && inNamespace(pid));
}

it.each([
  [
    'timeoutSeconds',
    'a backtracking pattern',
    'hasty',
    "Start-Process sleep 600; ('a' * 60 + '!') -match '^(a+)+$'",
  ],
  ['timeoutSeconds', 'endless recursion', 'hasty', 'function f { try { f } finally { f } }; f'],
  ['timeoutSeconds', 'a process that stops itself', 'hasty', "sh -c 'kill -STOP $PPID'"],
  ['maxOutputBytes', 'endless output', 'small', "while ($true) { 'x' * 1000 }"],
  ['maxOutputBytes', 'endless warnings', 'small', "while ($true) { Write-Warning 'w' }"],
  [
    'maxOutputBytes',
    'one object that doubles at each level',
    'small',
    '$v = 1; 1..30 | ForEach-Object { $v = $v, $v }; @{ v = $v }',
  ],
  [
    'maxMemoryBytes',
    'objects, with the error caught',
    'small',
    '$all = @(); while ($true) { try { $all += , [byte[]]::new(10MB) } catch {} }',
  ],
  ['maxMemoryBytes', 'a program', 'small', "sh -c 'head -c 900M /dev/zero | tail -c 900M | sleep 600'"],
  [
    'maxProcesses',
    'programs that leave their session',
    'small',
    "sh -c 'for i in 1 2 3 4 5 6; do setsid sleep 600 & done; wait'",
  ],
  ['maxScratchBytes', 'one file', 'small', '[IO.File]::WriteAllBytes("$HOME/big", [byte[]]::new(5MB))'],
  ['maxScratchBytes', 'a program', 'small', "sh -c 'head -c 5M /dev/zero > big'"],
])('stops at %s: %s', async (limit, _name, key, script) => {
  const processes = await workerOf(key);
  expect(processes()).not.toEqual([]);
  const { status, body, requestId } = await gateway.run(key, script);
  expect([status, body.code]).toEqual([424, 'limit-exceeded']);
  expect(body.errors.at(-1).message).toContain(limit);
  expect(processes()).toEqual([]);
  expect(await gateway.audit(requestId, 'scriptFailed')).toContainEqual(
    expect.objectContaining({ reason: limit }),
  );
});

it('leaves no program running after a call that ended well, and serves the next', async () => {
  const processes = await workerOf('small');
  expect((await gateway.run('small', "Start-Process sleep 600; 'left'")).body.output).toEqual(['left']);
  expect(processes()).toEqual([]);
  expect((await gateway.run('small', '1')).body.output).toEqual([1]);
});

it('refuses a script past its size or nesting, and names the limit', async () => {
  expect((await gateway.run('terse', `'${'é'.repeat(99)}'`)).status).toBe(200);
  expect((await gateway.run('terse', `'${'é'.repeat(100)}'`)).body).toMatchObject({
    status: 413,
    detail: expect.stringContaining('maxScriptBytes'),
  });
  const nested = (depth: number) => `${'('.repeat(depth)}1${')'.repeat(depth)}`;
  expect((await gateway.run('terse', nested(5))).status).toBe(200);
  expect((await gateway.run('terse', nested(6))).body).toMatchObject({
    status: 400,
    detail: expect.stringContaining('maxScriptNesting'),
  });
});

it.each([
  ['a sum of 400 KB', `1${'+1'.repeat(200_000)}`],
  ['100,000 brackets', `${'('.repeat(100_000)}1${')'.repeat(100_000)}`],
])('outlives %s at the parser', async (_name, script) => {
  expect((await gateway.run('plain', script)).body.code).toBe('script-too-complex');
  expect((await gateway.run('plain', `${script.length}`)).body.output).toEqual([script.length]);
});

it("serves a caller while another's scripts never end", async () => {
  for (let count = 0; count < 12; count++) gateway.run('patient', 'Start-Sleep 600').catch(() => undefined);
  const started = () =>
    gateway.auditLog().filter(({ action, apiKey }) => action === 'scriptStarting' && apiKey === 'patient')
      .length;
  await until('two of them to start', () => started() === 2, 60_000);
  expect((await gateway.run('terse', '2')).body.output).toEqual([2]);
  expect(started()).toBe(2);
});
