import { createHash } from 'node:crypto';
import { chmodSync, createReadStream, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isSafeToFetch } from '../addresses/index.ts';
import { decodeText } from '../text/index.ts';
import type { Unpacked } from './cache-entry.ts';
import { powerShellVersion } from './catalogue.ts';
import type { DebianPackages } from './debian-packages.ts';
import { download } from './download.ts';
import { findOnPath } from './find.ts';
import { provideIcu } from './icu.ts';
import { runTool } from './run-tool.ts';

const officialReleases = 'https://github.com/PowerShell/PowerShell/releases/download';
const hashesName = 'hashes.sha256';

/** The release's name for each system and processor. */
const builds: Record<string, string> = {
  'linux x64': 'linux-x64',
  'linux arm64': 'linux-arm64',
  'linux arm': 'linux-arm32',
  'musl x64': 'linux-musl-x64',
  'darwin x64': 'osx-x64',
  'darwin arm64': 'osx-arm64',
};

function thisSystem(): string {
  if (process.platform !== 'linux') return process.platform;
  return readFileSync('/proc/self/maps', 'utf8').includes('/ld-musl-') ? 'musl' : 'linux';
}

export function archiveName(system: string = thisSystem(), processor: string = process.arch): string {
  const build = builds[`${system} ${processor}`];
  if (!build) throw new Error(`PowerShell has no release archive for ${system} on ${processor}.`);
  return `powershell-${powerShellVersion}-${build}.tar.gz`;
}

function releaseUrl(): string {
  const releases = process.env.PWSHGATE_POWERSHELL_MIRROR || officialReleases;
  if (!isSafeToFetch(releases))
    throw new Error('PWSHGATE_POWERSHELL_MIRROR must be an https URL with no user, or http on loopback.');
  return `${releases.replace(/\/+$/, '')}/v${powerShellVersion}`;
}

/** Lines of `<hash> *<name>`. Since 7.5.2 the file is UTF-16, and before that it was UTF-8. */
function publishedHash(file: string, name: string): string {
  const lines = decodeText(readFileSync(file)).matchAll(/^([\da-f]{64}) [ *](.+)$/gim);
  const hash = [...lines].find((line) => line[2] === name)?.[1];
  if (!hash) throw new Error(`The release's ${hashesName} has no hash for ${name}.`);
  return hash.toLowerCase();
}

async function hashOf(file: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest('hex');
}

/** The official build that brings its own .NET. Nothing is unpacked before its hash has been checked. */
export async function unpackRelease(
  folder: string,
  packages: DebianPackages,
  signal?: AbortSignal,
): Promise<Unpacked> {
  const tar = findOnPath('tar');
  if (!tar) throw new Error('There is no tar to unpack its release archive with.');
  const [name, release] = [archiveName(), releaseUrl()];
  const [hashes, archive, home] = [join(folder, hashesName), join(folder, name), join(folder, 'release')];
  await download(`${release}/${hashesName}`, hashes, signal);
  const published = publishedHash(hashes, name);
  await download(`${release}/${name}`, archive, signal);
  const found = await hashOf(archive);
  if (found !== published)
    throw new Error(`${name} was thrown away: its SHA-256 is ${found}, but ${published} is published.`);

  mkdirSync(home);
  await runTool(tar, ['-xzf', archive, '--no-same-owner'], { cwd: home, signal });
  for (const file of [hashes, archive]) rmSync(file);
  // The archive does not always mark it as a program.
  chmodSync(join(home, 'pwsh'), 0o755);
  await provideIcu(home, packages, signal);
  return { program: join('release', 'pwsh'), environment: () => ({}) };
}
