import { createHash, randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Catalogue, contract } from '../../../contracts/index.ts';
import { findProgram } from '../../base/programs/index.ts';
import { noIsolation } from '../sandbox/index.ts';
import { prepareInstallation } from './installation.ts';
import { Launcher, lightLaunch, programFolders } from './launch.ts';
import { Worker } from './worker.ts';

const catalogues = contract<Catalogue>('Catalogue');
const maxCatalogueBytes = 16 << 20;

async function askWorker(launcher: Launcher): Promise<string> {
  const worker = new Worker(launcher.launch(lightLaunch('catalogue')));
  try {
    await worker.ready;
    return (await worker.request({ op: 'catalogue' }, maxCatalogueBytes)).head;
  } finally {
    await worker.end();
  }
}

/** Without modules of one's own, a catalogue changes only with PowerShell and with the folders of programs. */
function cacheFile({ modulePaths, installation: { folders, hostFolder } }: Launcher): string | undefined {
  if (modulePaths.length > 0) return undefined;
  const sources = [join(folders[0] ?? '', 'Modules'), ...programFolders];
  const times = sources.map((folder) => statSync(folder, { throwIfNoEntry: false })?.mtimeMs);
  return join(
    hostFolder,
    `catalogue-${createHash('sha256').update(times.join()).digest('hex').slice(0, 16)}.json`,
  );
}

async function writeCache(file: string, json: string): Promise<void> {
  const staging = `${file}.${randomUUID()}`;
  await writeFile(staging, json);
  await rename(staging, file);
}

/** What the launcher's workers have installed. */
export async function takeCatalogue(launcher: Launcher): Promise<Catalogue> {
  const file = cacheFile(launcher);
  const cached =
    file &&
    (await readFile(file, 'utf8')
      .then(catalogues.parse)
      .catch(() => undefined));
  if (cached) return cached;
  const json = await askWorker(launcher);
  const catalogue = catalogues.parse(json);
  // The cache may be read-only.
  if (file) await writeCache(file, json).catch(() => undefined);
  return catalogue;
}

/** What this machine has installed, for checks without a gateway. Undefined when it has no pwsh. */
export async function localCatalogue(modulePaths: string[]): Promise<Catalogue | undefined> {
  if (!findProgram('pwsh')) return undefined;
  // No script runs in this worker, so it needs no sandbox.
  return takeCatalogue(new Launcher(await prepareInstallation(), noIsolation, modulePaths, []));
}
