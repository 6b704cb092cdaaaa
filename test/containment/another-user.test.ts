import { chmodSync, cpSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { ancestorsOf } from '../../libs/base/files/paths.ts';
import { createLog } from '../../libs/base/service/index.ts';
import { chooseIsolation } from '../../libs/pwsh/sandbox/index.ts';
import {
  closedSandbox,
  Launcher,
  prepareInstallation,
  runScript,
  Worker,
} from '../../libs/pwsh/workers/index.ts';
import { loadSettings } from '../../libs/settings/index.ts';
import { tempFolder, until, writeFiles } from '../support/index.ts';

const { settings } = loadSettings({ env: {} });
const choose = (paths: { needs?: string[]; hide?: string[] }) =>
  chooseIsolation(
    { ...settings.isolation, method: 'user' },
    { needs: [], protect: [], hide: [], ...paths },
    createLog('test', 'silent'),
  );

function publicFolder() {
  const folder = tempFolder();
  chmodSync(folder, 0o755);
  return folder;
}

/** A per-user cache is closed to other users, so they get a copy of what is in it. */
async function publicInstallation() {
  const installation = await prepareInstallation();
  let text = JSON.stringify(installation);
  for (const folder of installation.folders) {
    if (ancestorsOf(folder).every((parent) => statSync(parent).mode & 0o001)) continue;
    const copy = publicFolder();
    cpSync(folder, copy, { recursive: true });
    text = text.replaceAll(folder, copy);
  }
  return JSON.parse(text);
}

const workers: Worker[] = [];
afterAll(() => Promise.all(workers.map((worker) => worker.end())));

if (process.getuid?.() === 0) {
  it('runs each worker as a user of its own, who can read neither private files nor another worker', async () => {
    const [installation, secrets] = [await publicInstallation(), tempFolder()];
    writeFiles(secrets, { 'key.txt': 'secret' });
    const launcher = new Launcher(
      installation,
      choose({ needs: installation.folders, hide: [secrets] }),
      [],
      [secrets],
    );
    const launches = [0, 1].map(() =>
      launcher.launch({ role: 'run', sandbox: closedSandbox, hide: [], limits: settings.limits }),
    );
    workers.push(...launches.map((launch) => new Worker(launch)));
    await Promise.all(workers.map(({ ready }) => ready));

    const closed = [
      join(secrets, 'key.txt'),
      `/proc/${process.pid}/environ`,
      `/proc/${workers[1].pid}/environ`,
    ];
    const script = `id -u; id -G; 'x' > mine; Get-Content mine
      ${closed.map((path) => `try { [IO.File]::ReadAllText('${path}') } catch { 'refused' }`).join('\n')}
      try { [IO.Directory]::GetFiles('${launches[1].confinement.scratch}') } catch { 'refused' }`;
    const runspace = JSON.stringify({ fullLanguage: true, modules: [], remotingPolicy: {} });
    const result = await runScript(workers[0], {
      id: 'a',
      script,
      input: '{}',
      runspace,
      format: 'raw',
      captureStreams: false,
      limits: settings.limits,
    });
    expect(JSON.parse(result.output).output).toEqual([
      '200000',
      '200000',
      'x',
      'refused',
      'refused',
      'refused',
      'refused',
    ]);

    await workers[0].end();
    await until('its scratch folder to go', () => !existsSync(launches[0].confinement.scratch));
  });

  it('refuses when file permissions would show a worker what must be hidden', () => {
    expect(() => choose({ hide: [publicFolder()] })).toThrow(/could read/);
  });
} else {
  it('says that it may not change user', () => {
    expect(() => choose({})).toThrow(/may not change user/);
  });
}
