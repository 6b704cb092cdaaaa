import { appendFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runPwshgate, tempFolder, writeFiles } from '../../../test/support/index.ts';

function folderWith(files = {}) {
  const cwd = tempFolder();
  writeFiles(cwd, files);
  return { cwd, pwshgate: (...args) => runPwshgate(args, { cwd }) };
}

test('a folder made by init, with keys made by key new, validates as a whole', async () => {
  const { cwd, pwshgate } = folderWith();
  const init = await pwshgate('init', 'my gate');
  expect(init.stdout).toContain("pwshgate dev --items 'my gate/items' --config 'my gate/pwshgate.yaml'");
  expect(init.stdout).toContain("pwshgate run --key example --items 'my gate/items' -c 'Get-Date'");
  expect(init.stdout).toContain("directory-api.js 'my gate/secrets/example-directory.token'");
  expect(readdirSync(join(cwd, 'my gate/items'))).not.toContain('example-agent.yaml');

  const newKey = (name, ...more) =>
    pwshgate('key', 'new', name, '--policy', 'reporting', '--user', 'u', ...more);
  appendFileSync(join(cwd, 'my gate/items/keys.yaml'), (await newKey('printed')).stdout);
  const written = await newKey('written', '--items', 'my gate/items');
  expect(written).toMatchObject({ code: 0, stdout: expect.not.stringMatching(/[0-9a-f]{64}/), stderr: '' });
  const again = await newKey('PRINTED', '--items', 'my gate/items');
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('exists already') });

  expect(await pwshgate('validate', 'my gate')).toEqual({
    code: 0,
    stdout: '0 errors and 0 warnings. 10 items can be used. Checked as settings: my gate/pwshgate.yaml\n',
    stderr: '',
  });
});

test('errors in items and settings show together, and exit 1', async () => {
  const { pwshgate } = folderWith({ 'items/a.yaml': 'kind: Policy\nnmae: p', 'prod.yaml': 'logLevel: loud' });
  expect(await pwshgate('validate', 'items', '--config', 'prod.yaml')).toEqual({
    code: 1,
    stdout: `items/a.yaml:1:1: error: name is missing.
items/a.yaml:2:1: error: Unknown field "nmae". Did you mean "name"?
prod.yaml:1:1: error: logLevel must be debug, info, warn or error.
`,
    stderr: '3 errors and 0 warnings. 0 items can be used. Checked as settings: prod.yaml\n',
  });
  expect((await pwshgate('validate', 'prod.yaml')).stdout).toMatch(/^prod.yaml:1:1: error: logLevel .*\n$/);
  expect(await pwshgate('validate', 'nowhere')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('does not exist'),
  });
});

test('a command that is not installed is a warning, and exits 0', async () => {
  const { pwshgate } = folderWith({
    'a.yaml': 'kind: Policy\nname: p\nallowedCommands:\n  - Get-Date\n  - Get-Nothing',
  });
  expect(await pwshgate('validate', 'a.yaml')).toMatchObject({
    code: 0,
    stdout:
      'a.yaml:5:5: warning: The command "Get-Nothing" is not installed.\n0 errors and 1 warning. 1 item can be used.\n',
  });
});
