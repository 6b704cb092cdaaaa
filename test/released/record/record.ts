import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { packagePath, version } from '../../../libs/base/package/index.ts';
import { transientStreams } from '../../../libs/bus/stores/stored-state.ts';
import { runPwshgate, writeFiles } from '../../support/index.ts';
import { recordedIn, releasePath, toLines } from '../releases.ts';
import { prepareSite } from '../site.ts';
import { readStreams } from '../streams.ts';
import { surface } from '../surface.ts';
import { Use } from './use.ts';

const here = (name) => packagePath('test', 'released', 'record', name);
const target = releasePath(process.env.RELEASE ?? version);

test('records this checkout', { timeout: 600_000, retry: 0 }, async () => {
  expect(existsSync(target), `${target} is there already. Name another with RELEASE.`).toBe(false);
  // The state names its host and its files, which must not be a developer's own.
  expect([hostname(), existsSync(recordedIn)], 'Use the command in README.md.').toEqual(['gateway', false]);
  // Jobs, tokens and logins carry their end as a time of day. Written in 2100, they last until then.
  process.env.RECORDING_AHEAD_MS = `${Date.UTC(2100, 0, 4, 9) - Date.now()}`;
  await import('./clock.js');
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(here('clock.js'))}` };

  const site = await prepareSite(here('files'), recordedIn);
  onTestFinished(() => site.stop());
  const gateway = await site.start(env);
  const use = new Use(site, gateway);
  await use.all();
  await gateway.stop();
  const backup = join(site.folder, 'gateway.backup');
  expect(await runPwshgate(['backup', backup, '--data', site.dataDir], { env })).toMatchObject({ code: 0 });

  writeFiles(target, {
    'surface.jsonl': toLines([...(await surface())]),
    'streams.jsonl': toLines(await readStreams(site.dataDir, transientStreams)),
    'logins.yaml': stringify(use.logins, { lineWidth: 0 }),
    'gateway.backup': readFileSync(backup),
  });
  cpSync(here('files'), join(target, 'files'), { recursive: true });
  cpSync(join(site.dataDir, 'audit'), join(target, 'audit'), { recursive: true });
  rmSync(join(target, 'audit', '.lock'));

  await site.start(env);
  writeFiles(target, { 'exchanges.jsonl': toLines(await use.exchanges()) });

  const files = readdirSync(target, { recursive: true }).map((name) => join(target, name));
  for (const file of files.filter((one) => statSync(one).isFile())) {
    const text = readFileSync(file, 'latin1');
    const traces = [packagePath(), `${homedir()}/`, `${tmpdir()}/`];
    expect
      .soft(
        traces.filter((trace) => text.includes(trace)),
        file,
      )
      .toEqual([]);
  }
});
