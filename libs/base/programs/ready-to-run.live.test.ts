import { chmodSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { tempFolder, writeFiles } from '../../../test/support/temp-folder.ts';
import { cacheEntry, findPrecompiled, precompile } from './index.ts';

// The global setup runs the real compiler on every new machine. Here stand-ins let it fail and race.
const engine = 'System.Management.Automation.dll';
const restores = `[ "$1" = restore ] || exit 0
tools="$3/crossgen2/10.0.1/tools"; mkdir -p "$tools"
printf '#!/bin/sh\\nprintf native > "$3"' > "$tools/crossgen2"; chmod +x "$tools/crossgen2"`;

function powerShellWith(dotnet) {
  const folder = tempFolder();
  writeFiles(folder, { dotnet: `#!/bin/sh\n${dotnet}\n`, 'home/pwsh.dll': '', [`home/${engine}`]: 'IL' });
  chmodSync(join(folder, 'dotnet'), 0o755);
  return { dotnet: join(folder, 'dotnet'), home: join(folder, 'home'), runtime: join(folder, '10.0.1') };
}

const cache = () => dirname(cacheEntry('pwsh'));

beforeEach(() => void vi.stubEnv('XDG_CACHE_HOME', tempFolder()));
afterEach(() => vi.unstubAllEnvs());

test('leaves one copy and the original as it was, and drops the copy after an upgrade', async () => {
  const [powerShell, report] = [powerShellWith(restores), vi.fn()];
  await Promise.all([precompile(powerShell, report), precompile(powerShell, report)]);
  await precompile(powerShell, report);
  expect(report.mock.calls.flat()).toEqual(Array(2).fill(expect.stringMatching(/^Precompiling/)));
  expect(readdirSync(cache())).toHaveLength(1);
  const engines = [findPrecompiled(powerShell), powerShell.home].map((home) => join(home, engine));
  expect(engines.map((file) => readFileSync(file, 'utf8'))).toEqual(['native', 'IL']);
  utimesSync(engines[1], 1, 1);
  expect(findPrecompiled(powerShell)).toBeUndefined();
});

test.each([
  ['the compiler cannot be had', 'echo no such package; exit 1', 'no such package'],
  ['the copy cannot run', restores.replace('exit 0', '{ echo bad image; exit 1; }'), 'bad image'],
])('only warns when %s, and tries again a day later', async (_name, dotnet, cause) => {
  const [powerShell, report] = [powerShellWith(dotnet), vi.fn()];
  await precompile(powerShell, report);
  await precompile(powerShell, report);
  expect(report).toHaveBeenCalledTimes(2);
  expect(report).toHaveBeenLastCalledWith(expect.stringMatching(new RegExp(`^Warning: .*${cause}`, 's')));
  expect(findPrecompiled(powerShell)).toBeUndefined();
  utimesSync(join(cache(), readdirSync(cache())[0]), 1, 1);
  await precompile(powerShell, report);
  expect(report).toHaveBeenCalledTimes(4);
});
