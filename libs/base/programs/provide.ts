import { mkdirSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { moveIntoCache, type Unpacked, writeLauncher } from './cache-entry.ts';
import { type ProgramName, whatToInstall } from './catalogue.ts';
import { DebianPackages } from './debian-packages.ts';
import { installPowerShell } from './dotnet-tool.ts';
import { cacheEntry, cacheFolder, findOnPath, findProgram } from './find.ts';
import { unpackRelease } from './release-archive.ts';
import { runTool } from './run-tool.ts';
import { makeScratch } from './scratch.ts';

type Report = (line: string) => void;

const progressEveryMs = 10_000;

/**
 * Fetches the missing programs into the cache, and gives a PATH under which each is found.
 * bwrap alone is optional: a failure to get it is reported, and it is not tried off Linux.
 */
export async function providePrograms(
  names: ProgramName[],
  report: Report,
  signal?: AbortSignal,
): Promise<{ path: string }> {
  const wanted = names.filter((name) => name !== 'bwrap' || process.platform === 'linux');
  const missing = wanted.filter((name) => !findProgram(name));
  const failures = missing.length > 0 ? await fetchAll(missing, report, signal) : new Map<string, string>();
  signal?.throwIfAborted();
  const withoutSandbox = failures.get('bwrap');
  if (withoutSandbox) report(`Warning: ${withoutSandbox}`);
  failures.delete('bwrap');
  if (failures.size > 0) throw new Error([...failures.values()].join('\n\n'));

  const added = wanted
    .filter((name) => !findOnPath(name))
    .flatMap((name) => findProgram(name) ?? [])
    .map((file) => dirname(file));
  return { path: [process.env.PATH, ...new Set(added)].filter(Boolean).join(delimiter) };
}

/** Returns what to tell the user of each program that could not be had. */
async function fetchAll(
  names: ProgramName[],
  report: Report,
  signal?: AbortSignal,
): Promise<Map<string, string>> {
  const failures = new Map<string, string>();
  const pending = new Set(names);
  const started = Date.now();
  const elapsed = (): string => `${Math.round((Date.now() - started) / 1000)} s`;

  report(`Fetching ${names.join(', ')} into ${cacheFolder()}`);
  const scratch = makeScratch();
  const packages = new DebianPackages(join(scratch, 'apt'), signal);
  const progress = setInterval(
    () => report(`Still fetching ${[...pending].join(', ')} (${elapsed()})`),
    progressEveryMs,
  );
  await Promise.all(
    names.map(async (name) => {
      try {
        await fetchOne(name, join(scratch, name), packages, signal);
        report(`Fetched ${name} (${elapsed()})`);
      } catch (error) {
        const cause = (error as Error).message;
        failures.set(
          name,
          `${name} is not on PATH and could not be fetched. ${cause}\n${whatToInstall(name)}`,
        );
      }
      pending.delete(name);
    }),
  );
  clearInterval(progress);
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  return failures;
}

/** Tries each source in turn, and fails with what each of them said. */
async function fetchOne(
  name: ProgramName,
  folder: string,
  packages: DebianPackages,
  signal?: AbortSignal,
): Promise<void> {
  const sources: (() => Promise<Unpacked>)[] =
    name === 'pwsh'
      ? [() => installPowerShell(folder, signal), () => unpackRelease(folder, packages, signal)]
      : [() => packages.unpack(name, folder)];
  const causes: string[] = [];
  for (const unpack of sources) {
    signal?.throwIfAborted();
    mkdirSync(folder);
    try {
      return await tryAndKeep(name, folder, await unpack(), signal);
    } catch (error) {
      causes.push((error as Error).message);
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  throw new Error(causes.join('\n'));
}

/** Only a program that has run here enters the cache. */
async function tryAndKeep(
  name: ProgramName,
  folder: string,
  unpacked: Unpacked,
  signal?: AbortSignal,
): Promise<void> {
  const askVersion = ({ slapd: '-VV', rsyslogd: '-v' } as Record<string, string>)[name] ?? '--version';
  await runTool(writeLauncher(name, folder, folder, unpacked), [askVersion], { cwd: folder, signal });
  writeLauncher(name, folder, cacheEntry(name), unpacked);
  moveIntoCache(name, folder);
}
