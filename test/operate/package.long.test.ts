import { execFileSync } from 'node:child_process';
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { packagePath, packageRoot, version } from '../../libs/base/package/index.ts';
import { secretFor, startProcess, tempFolder } from '../support/index.ts';

const folder = tempFolder();
const unpacked = join(folder, 'package');
const command = (...args) => [join(unpacked, 'bin', 'pwshgate.js'), ...args];
let files: string[];

beforeAll(async () => {
  const args = ['pack', '--json', '--ignore-scripts', '--pack-destination', folder];
  const { stdout, stderr, code } = await startProcess('npm', args, { cwd: packageRoot }).ended;
  expect(code, stderr).toBe(0);
  const [tarball] = JSON.parse(stdout);
  files = tarball.files.map(({ path }) => path);
  execFileSync('tar', ['-xzf', tarball.filename], { cwd: folder });
  symlinkSync(packagePath('node_modules'), join(unpacked, 'node_modules'));
});

test('the package holds every PowerShell file and contract', () => {
  const assets = ['libs', 'services', 'contracts/v1', 'examples'].flatMap((place) =>
    readdirSync(packagePath(place), { recursive: true })
      .filter((file) => /\.(ps1|psm1|psd1|json|yaml)$/.test(file))
      .map((file) => `${place}/${file}`),
  );
  expect(assets).toContain('contracts/v1/settings.schema.json');
  expect(assets.filter((file) => !files.includes(file))).toEqual([]);
});

test('the package holds no state, tests or benchmark', () => {
  expect(files.filter((file) => /^\.pwshgate|\.test\.|^test\/|^dist\/bench\//.test(file))).toEqual([]);
});

test('the packed command serves the console and runs a script from an empty folder', async () => {
  const cwd = tempFolder();
  const run = (args, env) => startProcess(process.execPath, command(...args), { cwd, env }).ended;
  expect((await run(['--version'])).stdout).toBe(`${version}\n`);

  const secret = secretFor('packed');
  const dev = startProcess(process.execPath, command('dev', '--port', '0'), {
    cwd,
    env: { PWSHGATE_LEGACY_SHARED_SECRET: secret },
    ipc: true,
  });
  onTestFinished(() => dev.stop());
  const { url } = await dev.ready();
  const page = await (await fetch(`${url}/console/`)).text();
  expect((await fetch(url + /src="([^"]+)"/.exec(page)[1])).status).toBe(200);
  const env = { PWSHGATE_URL: url, PWSHGATE_SECRET: secret, PWSHGATE_USER: 'packed' };
  expect(await run(['run', '-c', '6 * 7'], env)).toMatchObject({ code: 0, stdout: '42\n' });
});
