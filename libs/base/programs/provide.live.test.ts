import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { delimiter, dirname, join, relative } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { moveIntoCache, writeLauncher } from './cache-entry.ts';
import { whatToInstall } from './catalogue.ts';
import { DebianPackages } from './debian-packages.ts';
import { cacheEntry } from './find.ts';
import { cacheFolder, findOnPath, findProgram, providePrograms } from './index.ts';

// Fetching from the real registries is done by the global setup on every new machine. Here a stand-in
// for dotnet lets a fetch fail, hang and race. With no tar on PATH, the release archive is never asked for.
const installs = `mkdir -p "$7" && printf '#!/bin/sh\\necho "$DOTNET_ROOT" "$@"\\n' > "$7/pwsh" && chmod +x "$7/pwsh"`;
const shellTools = ['mkdir', 'chmod', 'sleep'].map((name) => [name, findOnPath(name)]);
let bin: string;

function addProgram(name, body, folder = bin) {
  writeFiles(folder, { [name]: `#!/bin/sh\n${body}\n` });
  chmodSync(join(folder, name), 0o755);
}

const entries = () => readdirSync(dirname(cacheEntry('pwsh')));

beforeEach(() => {
  bin = tempFolder();
  for (const [name, file] of shellTools) symlinkSync(file, join(bin, name));
  vi.stubEnv('PATH', bin);
  vi.stubEnv('DOTNET_ROOT', '');
  vi.stubEnv('XDG_CACHE_HOME', join(tempFolder(), `it's a $cache`));
});
afterEach(() => vi.unstubAllEnvs());

describe('finding', () => {
  test('passes over folders, files that cannot run and relative entries', () => {
    const [withFolder, withText, nearby] = [tempFolder(), tempFolder(), tempFolder()];
    mkdirSync(join(withFolder, 'tool'));
    writeFiles(withText, { tool: '' });
    addProgram('tool', '', nearby);
    addProgram('tool', '');
    const path = ['', withFolder, withText, relative('.', nearby), bin].join(delimiter);
    expect(findOnPath('tool', path)).toBe(join(bin, 'tool'));
  });

  test('the cache follows XDG_CACHE_HOME, unless that is relative', () => {
    vi.stubEnv('XDG_CACHE_HOME', '/somewhere');
    expect(cacheFolder()).toBe('/somewhere/pwshgate');
    vi.stubEnv('XDG_CACHE_HOME', 'somewhere');
    vi.stubEnv('HOME', '/home/user');
    expect(cacheFolder()).toBe('/home/user/.cache/pwshgate');
  });

  test('a program on PATH is used as it is', async () => {
    addProgram('pwsh', '');
    const report = vi.fn();
    expect(await providePrograms(['pwsh'], report)).toEqual({ path: bin });
    expect(report).not.toHaveBeenCalled();
  });
});

describe('fetching', () => {
  test('a fetched program runs with an empty environment, and is fetched once', async () => {
    addProgram('dotnet', installs);
    const lines = [];
    const { path } = await providePrograms(['pwsh'], (line) => lines.push(line));
    const pwsh = findOnPath('pwsh', path);
    expect(pwsh).toBe(findProgram('pwsh'));
    expect(execFileSync(pwsh, ['a  b'], { env: {}, encoding: 'utf8' })).toBe(`${bin} a  b\n`);
    expect(await providePrograms(['pwsh'], (line) => lines.push(line))).toEqual({ path });
    expect(lines).toEqual([`Fetching pwsh into ${cacheFolder()}`, expect.stringMatching(/^Fetched pwsh/)]);
  });

  test('fetches at once leave one whole entry', async () => {
    addProgram('dotnet', installs);
    const results = await Promise.all([1, 2, 3, 4].map(() => providePrograms(['pwsh'], () => {})));
    expect(new Set(results.map(({ path }) => path)).size).toBe(1);
    expect(entries()).toEqual(['pwsh-7.6.10']);
  });

  test.each([
    ['there is no dotnet', undefined, 'There is no dotnet'],
    ['dotnet fails', 'echo no such version; exit 1', 'no such version'],
    ['what was fetched cannot run', installs.replace('echo', 'exit 9;'), 'pwsh failed'],
  ])('says what to install, and keeps nothing, when %s', async (_name, dotnet, cause) => {
    if (dotnet) addProgram('dotnet', dotnet);
    const error = await providePrograms(['pwsh'], () => {}).catch((thrown) => thrown);
    expect(error.message).toContain(cause);
    expect(error.message).toContain(whatToInstall('pwsh'));
    expect(entries()).toEqual([]);
  });

  test('an interrupted fetch leaves nothing in the way of the next', async () => {
    addProgram('dotnet', 'exec sleep 50');
    await expect(providePrograms(['pwsh'], () => {}, AbortSignal.timeout(100))).rejects.toThrow('aborted');
    const abandoned = join(dirname(cacheEntry('pwsh')), 'fetching-old');
    writeFiles(abandoned, { part: '' });
    utimesSync(abandoned, 0, 0);
    addProgram('dotnet', installs);
    await providePrograms(['pwsh'], () => {});
    expect(entries()).toEqual(['pwsh-7.6.10']);
  });
});

test.runIf(process.platform === 'linux')('a failure to get bwrap is only a warning', async () => {
  const lines = [];
  expect(await providePrograms(['bwrap'], (line) => lines.push(line))).toEqual({ path: bin });
  expect(lines.at(-1)).toMatch(/^Warning: bwrap .*no apt-get.*Install the package bubblewrap/s);
});

test('a package that holds two programs is downloaded once', async () => {
  const scratch = tempFolder();
  const fetches = `for word; do case $word in Dir::Cache::archives=*) to=\${word#*=};; esac; done
echo "$word" >> asked; : > "$to/$word.deb"`;
  addProgram('apt-get', fetches);
  addProgram('dpkg-deb', 'mkdir -p "$3/bin"; : > "$3/bin/prometheus"; : > "$3/bin/promtool"');
  const packages = new DebianPackages(scratch);
  const unpacked = await Promise.all(
    ['prometheus', 'promtool'].map((name) => packages.unpack(name, tempFolder())),
  );
  expect(unpacked.map(({ program }) => program)).toEqual(['root/bin/prometheus', 'root/bin/promtool']);
  expect(readFileSync(join(scratch, 'asked'), 'utf8')).toBe('update\nprometheus\n');
});

test('a damaged entry is replaced', () => {
  writeFiles(cacheEntry('bwrap'), { 'root/leftover': '' });
  const folder = join(dirname(cacheEntry('bwrap')), 'fresh');
  addProgram('real', 'echo fresh', folder);
  writeLauncher('bwrap', folder, cacheEntry('bwrap'), { program: 'real', environment: () => ({}) });
  moveIntoCache('bwrap', folder);
  expect(execFileSync(findProgram('bwrap'), { env: {}, encoding: 'utf8' })).toBe('fresh\n');
});

test('the advice fits the system', () => {
  expect(whatToInstall('nats-server', 'darwin')).toContain('brew install nats-server');
  expect(whatToInstall('pwsh', 'win32')).toContain('winget install Microsoft.PowerShell');
  expect(whatToInstall('redis-server', 'linux')).toContain('redis-server (apt)');
});
