import { once } from 'node:events';
import { createServer } from 'node:http';
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Gateway, keyItem, runPwshgate, secretFor, startGateway, writeFiles } from '../support/index.ts';

const items = `
kind: Policy
name: narrow
approvedScripts: [greet, wipe]
---
kind: Script
name: wipe
body: |
  [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High')] param([securestring]$Pin, [pscredential]$As)
  if (New-Item disk -Force) { "wiped $($Pin.Length) $($As.UserName) $($As.Password.Length)".Trim() }
---
kind: Script
name: greet
body: param($Name) "hello $Name"
${keyItem('main', { policy: 'narrow' })}
${keyItem('limited', { policy: 'narrow', requestLimit: 1, throttleWindow: 3600 })}`;

let gateway: Gateway;
beforeAll(async () => {
  gateway = await startGateway({ items, settings: { legacySharedSecret: secretFor('legacy') } });
  writeFiles(gateway.folder, {
    'utf16.ps1': Buffer.from("\uFEFF'bär'\r\n'😀'\r\n", 'utf16le'),
    'latin1.ps1': Buffer.from("'bär'", 'latin1'),
    'main.secret': `\uFEFF${secretFor('main')}\r\n`,
  });
});
afterAll(() => gateway?.stop());

const cli = (args, { env = {}, input = undefined } = {}) =>
  runPwshgate(args, { cwd: gateway.folder, env: { PWSHGATE_URL: gateway.url, ...env }, input });
const asMain = ['--key', 'Main', '--items', 'items'];
const run = (args, options = {}) => cli(['run', ...asMain, ...args], options);

describe('run', () => {
  test('puts output on stdout, and errors and streams on stderr', async () => {
    const script = "'text'; @{a = 9007199254740993}; Write-Warning 'w'; Write-Verbose 'v'; Write-Error 'e'";
    const { code, stdout, stderr } = await run(['-c', script, '--verbose']);
    expect([code, stdout]).toEqual([0, 'text\n{"a":9007199254740993}\n']);
    expect(stderr).toMatch(/^WARNING: w\nVERBOSE: v\nERROR: e.*\n$/);
  });

  test('takes a file in any encoding, standard input or a stored script', async () => {
    expect((await run(['utf16.ps1'])).stdout).toBe('bär\n😀\n');
    expect((await run([], { input: '1 + 1' })).stdout).toBe('2\n');
    expect((await run(['--name', 'greet', '--arg', 'name=a=b'])).stdout).toBe('hello a=b\n');
  });

  test('joins --args and --arg, and rounds no number', async () => {
    const args = [
      '--args',
      ' {"n": 9007199254740992} ',
      '--arg',
      's=1',
      '-c',
      '$params.n + 1; $params.s + 1',
    ];
    expect((await run(args)).stdout).toBe('9007199254740993\n11\n');
  });

  test('prints the whole answer with --json, a problem too', async () => {
    const { code, stdout, stderr } = await run(['--json', '-c', 'Get-Item .']);
    expect([code, JSON.parse(stdout).command, stderr]).toEqual([3, 'Get-Item', '']);
  });

  test('loses no output on a pipe', async () => {
    expect((await run(['-c', "'x' * 2000000"])).stdout).toHaveLength(2_000_001);
  });

  test.each([
    ['a secret file', ['--key-id', 'main', '--secret-file', 'main.secret'], {}],
    ['variables', [], { PWSHGATE_KEY_ID: 'main', PWSHGATE_SECRET: secretFor('main') }],
    ['the legacy secret', ['--user', 'ada'], { PWSHGATE_SECRET: secretFor('legacy') }],
    ['options before a token in the environment', asMain, { PWSHGATE_TOKEN: 'stale' }],
  ])('logs in with %s', async (_case, args, env) => {
    expect(await cli(['run', '-c', '1', ...args], { env })).toEqual({ code: 0, stdout: '1\n', stderr: '' });
  });
});

describe('a careful run', () => {
  const wipe = ['--name', 'wipe'];

  test.each([[[]], [['--follow']]])('is dry, refused or confirmed %j', async (more) => {
    expect(await run([...wipe, '--dry-run', ...more])).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/^DRY RUN: .*only as good as the script\.\nWhat if: .*disk"\.\n$/),
    });
    expect(await run([...wipe, ...more])).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('--yes'),
    });
    expect(await run([...wipe, '--yes', ...more])).toEqual({ code: 0, stdout: 'wiped 0  0\n', stderr: '' });
  });

  test('is never a real run under the name of a dry one', async () => {
    for (const script of [
      ['--name', 'greet'],
      ['-c', "# SupportsShouldProcess\n'ran'"],
    ])
      expect(await run([...script, '--dry-run'])).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('has no dry run'),
      });
    expect((await run([...wipe, '--dry-run', '--args', '{"whatif": false}'])).code).toBe(2);
  });

  test('takes secrets from a variable and standard input', async () => {
    const args = [...wipe, '-y', '--arg-env', 'Pin=PIN', '--credential', 'As=ada', '--arg-file', 'as=-'];
    expect((await run(args, { env: { PIN: 'pin-4711' }, input: 'horse battery\r\n' })).stdout).toBe(
      'wiped 8 ada 13\n',
    );
    expect(await run([...wipe, '--arg-prompt', 'Pin'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no terminal'),
    });
  });

  test('hands aliases, switches and exact numbers to the binder, and shows its warning', async () => {
    const script = `param([Alias('Dry')][switch]$DryRun, [decimal]$Sum) "$DryRun $Sum"`;
    expect(
      await run(['-c', script, '--switch', 'Dry', '--arg', 'Sum=99999999999999.99', '--arg', 'Colour=x']),
    ).toEqual({
      code: 0,
      stdout: 'True 99999999999999.99\n',
      stderr: expect.stringMatching(/^WARNING: .*Colour/),
    });
  });

  test.each([[[]], [['--follow']]])(
    'prints host text as a terminal would, and steers none %j',
    async (more) => {
      const script =
        'Write-Host a -NoNewline; Write-Host b; Write-Error "`e[2Je"; Write-Warning "`e]0;t`aw"; "`e[6no`u{9b}"';
      expect(await run(['-c', script, ...more])).toMatchObject({
        stdout: 'o\n',
        stderr: expect.stringMatching(/^ab\nERROR: e.*\nWARNING: w\n$/),
      });
    },
  );
});

describe('exit codes', () => {
  test.each([
    [1, 'ERROR: boom (line 1, column 6)', ['-c', "'a'; throw 'boom'"]],
    [1, 'ERROR: e', ['--fail-on-error', '-c', "Write-Error 'e'"]],
    [2, 'one script only', ['-c', '1', 'utf16.ps1']],
    [2, 'does not exist', ['missing.ps1']],
    [2, 'not valid UTF-8', ['latin1.ps1']],
    [2, 'not valid JSON', ['-c', '1', '--args', '{']],
    [2, 'given twice', ['-c', '1', '--args', '{"a": 1}', '--arg', 'A=2']],
    [2, 'unknown option', ['--nonsense']],
    [2, 'Its keys are: main, limited', ['-c', '1', '--key', 'other']],
    [2, '--url must be', ['-c', '1', '--url', 'gateway:8080']],
    [2, 'script-not-found', ['--name', 'unknown']],
    [3, 'Get-Item at line 1, column 4', ['-c', '1; Get-Item .']],
  ])('%i: %s', async (code, message, args) => {
    expect(await run(args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });

  test('2 without credentials, and 4 with wrong ones', async () => {
    expect((await cli(['run', '-c', '1'])).code).toBe(2);
    expect((await cli(['run', '-c', '1'], { env: { PWSHGATE_SECRET: secretFor('wrong') } })).code).toBe(4);
  });

  test('5 past the rate limit', async () => {
    const args = ['-c', '1', '--key', 'limited'];
    expect((await run(args)).code).toBe(0);
    expect(await run(args)).toMatchObject({ code: 5, stderr: expect.stringContaining('retry after') });
  });

  test('6 when the connection breaks after the request, and 5 when none is made', async () => {
    const server = createServer((request) => request.socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const args = ['-c', '1', '--url', `http://127.0.0.1:${server.address().port}`];
    expect(await run(args)).toMatchObject({ code: 6, stderr: expect.stringContaining('may have run') });
    await once(server.close(), 'close');
    expect(await run(args)).toMatchObject({ code: 5, stderr: expect.stringContaining('was not run') });
  });
});

test('token prints a token that the gateway takes', async () => {
  const { stdout } = await cli(['token', ...asMain, '--lifetime', '90', '--algorithm', 'HS512']);
  const { exp, iat } = decodeJwt(stdout.trim());
  expect(exp - iat).toBe(90);
  expect((await cli(['run', '-c', '1'], { env: { PWSHGATE_TOKEN: stdout } })).stdout).toBe('1\n');
  const short = await cli(['token'], { env: { PWSHGATE_SECRET: 'short' } });
  expect(short).toMatchObject({ code: 2, stderr: expect.stringContaining('32 characters') });
});
