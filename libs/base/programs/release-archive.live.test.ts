import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { startServer } from '../../../test/logins/issuer.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { powerShellVersion, whatToInstall } from './catalogue.ts';
import { cacheEntry, findOnPath, findProgram, providePrograms } from './index.ts';
import { archiveName } from './release-archive.ts';

// A loopback server stands in for the makers' host, which answers with redirects too. The pwsh is a shell script.
const tools = Object.fromEntries(['tar', 'gzip', 'mkdir', 'curl'].map((tool) => [tool, findOnPath(tool)]));
const name = archiveName();
let files: Record<string, Buffer>;
let bin: string;

const host = await startServer(({ url }, response) => {
  const asked = url.split(`/releases/v${powerShellVersion}/`)[1];
  const file = files[url.split('/stored/')[1]];
  if (asked) response.writeHead(302, { location: `/stored/${asked}` }).end();
  else response.writeHead(file ? 200 : 404).end(file);
});
afterAll(host.stop);

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
const addProgram = (tool, body) => writeFileSync(join(bin, tool), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
const provide = () => providePrograms(['pwsh'], () => {});
const runFetched = () => execFileSync(findProgram('pwsh'), { env: {}, encoding: 'utf8' });

function publish(body = 'echo released', encode = utf16) {
  const folder = tempFolder();
  const config = '{"runtimeOptions": {"configProperties": {"kept": true}}}';
  writeFiles(folder, { pwsh: `#!/bin/sh\n${body}\n`, 'pwsh.runtimeconfig.json': config });
  const archive = execFileSync(tools.tar, ['-czf', '-', '.'], { cwd: folder });
  const lines = `${sha256('a')} *${name}.sig\n${sha256(archive)} *${name}\n${sha256('b')} *other.zip\n`;
  files = { [name]: archive, 'hashes.sha256': encode(lines) };
}

async function expectRefusal(cause) {
  const { message } = await provide().catch((error) => error);
  expect(message).toMatch(cause);
  expect(message).toContain(whatToInstall('pwsh'));
  expect(readdirSync(dirname(cacheEntry('pwsh')))).toEqual([]);
}

beforeEach(() => {
  bin = tempFolder();
  for (const tool of ['tar', 'gzip', 'mkdir']) symlinkSync(tools[tool], join(bin, tool));
  vi.stubEnv('PATH', bin);
  vi.stubEnv('XDG_CACHE_HOME', join(tempFolder(), `it's a $cache`));
  vi.stubEnv('PWSHGATE_POWERSHELL_MIRROR', `${host.url}/releases/`);
  vi.stubEnv('no_proxy', '127.0.0.1');
  host.asked.length = 0;
  publish();
});
afterEach(() => vi.unstubAllEnvs());

describe.each(tools.curl ? ['fetch', 'curl'] : ['fetch'])('through %s', (way) => {
  beforeEach(() => {
    if (way === 'curl') symlinkSync(tools.curl, join(bin, 'curl'));
  });

  test('without dotnet the archive is taken, once, and only its content is kept', async () => {
    await provide();
    await provide();
    expect(runFetched()).toBe('released\n');
    expect(host.asked.filter((path) => path === `/stored/${name}`)).toHaveLength(1);
    expect(readdirSync(cacheEntry('pwsh'))).toEqual(['bin', 'release']);
  });

  test.each(['hashes.sha256', name])('a missing %s is named', async (file) => {
    delete files[file];
    await expectRefusal(new RegExp(`no dotnet.*Cannot download http\\S+${file}: .*404`, 's'));
  });
});

test('the hashes may be UTF-8', async () => {
  publish(undefined, (text) => Buffer.from(text));
  await provide();
  expect(runFetched()).toBe('released\n');
});

test('the archive is also taken when dotnet is too old', async () => {
  addProgram('dotnet', ': > "$7"; echo no such SDK; exit 1');
  await provide();
  expect(runFetched()).toBe('released\n');
  expect(readdirSync(cacheEntry('pwsh'))).toEqual(['bin', 'release']);
});

test('an archive with another hash is neither run nor kept', async () => {
  const [hashes, mark] = [files['hashes.sha256'], join(bin, 'ran')];
  publish(`: > '${mark}'`);
  files['hashes.sha256'] = hashes;
  await expectRefusal(`its SHA-256 is ${sha256(files[name])}`);
  expect(existsSync(mark)).toBe(false);
});

test("with a proxy's page in place of the hashes, the archive is not asked for", async () => {
  files['hashes.sha256'] = Buffer.from('<html>Sign in first</html>');
  await expectRefusal(`no hash for ${name}`);
  expect(host.asked.join()).not.toContain(name);
});

test('a mirror that is not https is refused', async () => {
  vi.stubEnv('PWSHGATE_POWERSHELL_MIRROR', host.url.replace('http', 'ftp'));
  await expectRefusal('must be an https URL');
});

describe('on a system without ICU', () => {
  beforeEach(() =>
    publish(
      `[ -e libicuuc.so.74.2 ] || [ "$1" = --version ] || { echo "no valid ICU package" >&2; exit 134; }`,
    ),
  );

  test("the distribution's goes beside pwsh", async () => {
    addProgram('apt-get', `for a; do case $a in Dir::Cache::archives=*) : > "\${a#*=}/icu.deb";; esac; done`);
    addProgram(
      'dpkg-deb',
      'mkdir -p "$3/lib"; for a in data uc i18n io; do : > "$3/lib/libicu$a.so.74.2"; done',
    );
    await provide();
    const home = join(cacheEntry('pwsh'), 'release');
    expect(readdirSync(home).filter((file) => file.includes('icu'))).toEqual(
      ['data', 'i18n', 'uc'].map((part) => `libicu${part}.so.74.2`),
    );
    const { runtimeOptions } = JSON.parse(readFileSync(join(home, 'pwsh.runtimeconfig.json'), 'utf8'));
    expect(runtimeOptions.configProperties).toEqual({
      kept: true,
      'System.Globalization.AppLocalIcu': '74.2',
    });
  });

  test('without apt-get, the package is named', () =>
    expectRefusal(/needs ICU: the package libicu.*no apt-get/));
});

test("the archives have the makers' names", () => {
  expect(archiveName('linux', 'arm')).toBe(`powershell-${powerShellVersion}-linux-arm32.tar.gz`);
  expect(archiveName('musl', 'x64')).toBe(`powershell-${powerShellVersion}-linux-musl-x64.tar.gz`);
  expect(() => archiveName('linux', 's390x')).toThrow('no release archive for linux on s390x');
});
