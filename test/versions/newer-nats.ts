import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { writeLauncher } from '../../libs/base/programs/cache-entry.ts';
import { DebianPackages } from '../../libs/base/programs/debian-packages.ts';
import { cacheEntry, findOnPath } from '../../libs/base/programs/index.ts';
import { makeScratch } from '../../libs/base/programs/scratch.ts';

const name = 'nats-server';

const versionOf = (file: string): string => execFileSync(file, ['--version'], { encoding: 'utf8' }).trim();

/** From 2.12 on, a server refuses requests with fields that it does not know. */
function isNewer(file: string | undefined): file is string {
  const [major = 0, minor = 0] = (file && versionOf(file).match(/\d+/g)?.map(Number)) || [];
  return major > 2 || (major === 2 && minor >= 12);
}

async function fetchInto(entry: string): Promise<void> {
  console.error(`Fetching ${name} from Debian's unstable suite into ${entry}`);
  const scratch = makeScratch();
  const folder = join(scratch, name);
  try {
    mkdirSync(folder);
    const unpacked = await new DebianPackages(join(scratch, 'apt')).unpackFrom('unstable', name, folder);
    if (!isNewer(writeLauncher(name, folder, entry, unpacked))) throw new Error('It is too old.');
    rmSync(entry, { recursive: true, force: true });
    renameSync(folder, entry);
  } catch (error) {
    const advice = `Put ${name} 2.12 or newer on PATH: https://nats.io/download`;
    throw new Error(`No newer ${name} could be fetched. ${(error as Error).message}\n${advice}`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Puts it first on the PATH that the tests inherit. */
export default async function setup(): Promise<void> {
  const entry = `${cacheEntry(name)}-unstable`;
  const find = (): string | undefined =>
    [findOnPath(name), findOnPath(name, join(entry, 'bin'))].find(isNewer);
  if (!find()) await fetchInto(entry);
  const file = find() as string;
  if (file !== findOnPath(name)) process.env.PATH = [dirname(file), process.env.PATH].join(delimiter);
  console.error(versionOf(file));
}
