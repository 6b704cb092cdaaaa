import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../libs/base/package/index.ts';
import { runPwshgate, startPwshgate } from '../test/support/running.ts';
import { holdPort } from './dev/ports.ts';

const manual = readFileSync(packagePath('docs/reference/cli.md'), 'utf8');

test.each([
  'init',
  'dev',
  'serve',
  'validate',
  'key new',
  'secret set',
  'capability new',
  'import pssc',
  'import roles',
  'explain',
  'test',
  'policy suggest',
  'apply',
  'export',
  'token',
  'run',
  'cp',
  'jobs',
])('%s has help with an example, and the manual names its options', async (command) => {
  const { code, stdout } = await runPwshgate([...command.split(' '), '--help']);
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`^Examples?:\n.*pwshgate ${command}`, 'm'));
  expect(manual).toContain(`\n## ${command}\n`);
  const options = [...stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)].map(([, option]) => option);
  expect(options.filter((option) => !manual.includes(`\`${option}\``))).toEqual([]);
});

test.each([
  [['valdate'], 'Did you mean validate?'],
  [['serve', 'ingres'], 'Allowed choices are ingress, throttle, policy, executor, audit'],
  [['serve', 'audit', '--drain', 'soon'], 'Give a number of seconds'],
  [['serve', 'audit', '--config', 'absent.yaml'], 'absent.yaml'],
])('%j fails with a message and no stack', async (args, message) => {
  const { code, stderr } = await runPwshgate(args);
  expect(code).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('    at ');
});

test('a service that is still waiting for NATS stops on SIGTERM', async () => {
  const { port, release } = await holdPort(0);
  onTestFinished(release);
  const env = { PWSHGATE_NATS_URLS: `nats://127.0.0.1:${port}`, PWSHGATE_NATS_PASSWORD: 'unused' };
  const service = startPwshgate(['serve', 'audit'], { env });
  onTestFinished(() => service.stop('SIGKILL'));
  await service.prints(/NATS/);
  expect(await service.stop('SIGTERM')).toMatchObject({ code: 0 });
});
