// The help-desk example of npm start, off its usual path. The tutorial's test has the usual one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { holdPort } from '../../cli/dev/ports.ts';
import { writeStarter } from '../../libs/access/items/index.ts';
import { packageRoot } from '../../libs/base/package/index.ts';
import { type Running, runPwshgate, startProcess, tempFolder } from '../support/index.ts';

const started: Running[] = [];
afterAll(() => Promise.all(started.map((npm) => npm.stop())));

function npmStart(data: string, env = {}): Running {
  const npm = startProcess('npm', ['start', '--', '--port', '0', '--data', data], { cwd: packageRoot, env });
  started.push(npm);
  return npm;
}

async function serve(data: string, env = {}) {
  const npm = npmStart(data, env);
  const [, api, url] = await npm.prints(/example directory at (\S+),.*Serving at (\S+)\. /s);
  const login = ['--user', 'example-agent', '--password-file', join(data, 'secrets/example-agent.password')];
  const script = ['--name', 'example/unlock-account', '--arg', 'Ticket=INC-1'];
  const unlock = async (name: string) => {
    const { stdout, stderr } = await runPwshgate([
      'run',
      '--url',
      url,
      ...login,
      ...script,
      '--arg',
      `UserName=${name}`,
    ]);
    return stdout + stderr;
  };
  return { npm, api, unlock };
}

const [older, newer] = [tempFolder(), tempFolder()];
let first: Awaited<ReturnType<typeof serve>>;

test('a folder from before the example gains it, and its API wants the token', async () => {
  writeStarter(older);
  first = await serve(older);
  expect((await fetch(`${first.api}/accounts/sales01`)).status).toBe(401);
  expect(await first.unlock('sales01')).toBe('sales01 was unlocked by example-agent for INC-1.\n');
  expect(await first.unlock('nobody')).toContain('There is no account named nobody.');
  expect(await first.unlock('../sales02')).toContain("Cannot validate argument on parameter 'UserName'");
});

test('a second start on that folder fails, and leaves the first working', async () => {
  const again = await npmStart(older).ended;
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('Another pwshgate dev is using') });
  expect(await first.unlock('sales01')).toBe('sales01 is not locked.\n');
});

test('a start on another folder has an API of its own, and each ends with npm', async () => {
  const second = await serve(newer);
  expect(await second.unlock('sales01')).toContain('sales01 was unlocked');
  await Promise.all([first.npm.stop('SIGTERM'), second.npm.stop('SIGTERM')]);
  await (await holdPort(Number(new URL(second.api).port))).release();
});

test('without namespaces only that script is refused, and the items follow the API to its new port', async () => {
  const { npm, api, unlock } = await serve(newer, { PWSHGATE_ISOLATION_METHOD: 'none' });
  expect(npm.log()).toMatch(/HTTP 200 .*"Year"/);
  expect(await unlock('sales01')).toMatch(/sandbox\.hosts/);
  for (const file of ['example-help-desk.yaml', 'example-unlock-account.ps1'])
    expect(readFileSync(join(newer, 'items', file), 'utf8').match(/127\.0\.0\.1:\d+/g)).toEqual([
      new URL(api).host,
    ]);
});
