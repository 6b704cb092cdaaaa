import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../base/package/index.ts';
import {
  cacheFolder,
  findPrecompiled,
  findProgram,
  type PortablePowerShell,
  precompile,
} from '../../base/programs/index.ts';

const hostSource = packagePath('libs/pwsh/host');
const oldestVersion = '7.4';

const quietFlags = ['-NoLogo', '-NoProfile', '-NonInteractive', '-File'];
export const quietEnvironment = {
  POWERSHELL_TELEMETRY_OPTOUT: '1',
  POWERSHELL_UPDATECHECK: 'Off',
  NO_COLOR: '1',
};

/** A PowerShell on this machine, and the worker's host compiled for it. */
export interface Installation {
  /** Starts PowerShell itself, past any launcher. */
  command: string[];
  /** Holds the compiled host. */
  hostFolder: string;
  /** The folders that a worker cannot start without. */
  folders: string[];
}

interface Description {
  executable: string;
  home: string;
  runtime: string;
  version: string;
  /** Tells when PowerShell was upgraded in place. */
  engineModified?: number;
}

interface Build {
  pwsh: string;
  signal?: AbortSignal;
}

async function runHostScript({ pwsh, signal }: Build, script: string, ...args: string[]): Promise<string> {
  const env = { ...process.env, ...quietEnvironment };
  try {
    return (
      await promisify(execFile)(pwsh, [...quietFlags, join(hostSource, script), ...args], { env, signal })
    ).stdout;
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new Error(`${pwsh} could not run ${script}: ${stderr?.trim() || message}`);
  }
}

function engineModified({ home }: Description): number | undefined {
  return statSync(join(home, 'System.Management.Automation.dll'), { throwIfNoEntry: false })?.mtimeMs;
}

function hostFolderFor(pwsh: string): string {
  const hash = createHash('sha256').update(realpathSync(pwsh));
  const sources = readdirSync(hostSource, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /\.(cs|ps1|psd1)$/.test(name),
  );
  for (const name of sources.sort()) hash.update(readFileSync(join(hostSource, name)));
  return join(cacheFolder(), 'host', hash.digest('hex').slice(0, 16));
}

function readDescription(hostFolder: string): Description | undefined {
  const file = join(hostFolder, 'pwsh.json');
  if (!existsSync(file)) return undefined;
  const description: Description = JSON.parse(readFileSync(file, 'utf8'));
  const current =
    existsSync(description.runtime) && engineModified(description) === description.engineModified;
  return current ? description : undefined;
}

async function describe(build: Build): Promise<Description> {
  const description: Description = JSON.parse(await runHostScript(build, 'describe.ps1'));
  if (description.version.localeCompare(oldestVersion, 'en', { numeric: true }) < 0) {
    throw new Error(`${build.pwsh} is PowerShell ${description.version}. Install ${oldestVersion} or newer.`);
  }
  description.engineModified = engineModified(description);
  return description;
}

/** Builds beside the final place and renames, since several services may start at once. */
async function buildHost(build: Build, description: Description, hostFolder: string): Promise<void> {
  const staging = `${hostFolder}.${randomUUID()}`;
  mkdirSync(staging, { recursive: true });
  try {
    await runHostScript(build, 'compile.ps1', join(staging, 'host.dll'));
    writeFileSync(join(staging, 'warm-up.ps1'), readFileSync(join(hostSource, 'warm-up.ps1')));
    cpSync(join(hostSource, 'secrets', 'modules'), join(staging, 'modules'), { recursive: true });
    writeFileSync(join(staging, 'pwsh.json'), JSON.stringify(description));
    if (existsSync(hostFolder) && !readDescription(hostFolder))
      rmSync(hostFolder, { recursive: true, force: true });
    try {
      renameSync(staging, hostFolder);
    } catch (error) {
      if (!readDescription(hostFolder)) throw error;
    }
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function asPortable({ executable, home, runtime }: Description): PortablePowerShell | undefined {
  return /^dotnet(\.exe)?$/.test(basename(executable)) ? { dotnet: executable, home, runtime } : undefined;
}

interface Preparation extends Partial<Build> {
  /** Whether a compiler may be fetched, to precompile a PowerShell that is IL only. */
  mayFetch?: boolean;
  report?: (line: string) => void;
}

/** Finds pwsh and compiles the host for it, once for each version of either. */
export async function prepareInstallation({
  pwsh = findProgram('pwsh'),
  signal,
  mayFetch = false,
  report = (): void => {},
}: Preparation = {}): Promise<Installation> {
  if (!pwsh) throw new Error(`pwsh is not on PATH. Install PowerShell ${oldestVersion} or newer.`);
  const hostFolder = hostFolderFor(pwsh);
  const built = readDescription(hostFolder);
  if (!built) report('Compiling the host for pwsh; this happens once');
  const description = built ?? (await describe({ pwsh, signal }));
  const portable = asPortable(description);
  await Promise.all([
    built ?? buildHost({ pwsh, signal }, description, hostFolder),
    mayFetch && portable && precompile(portable, report, signal),
  ]);
  const { executable, runtime } = description;
  const home = (portable && findPrecompiled(portable)) ?? description.home;
  // A shared runtime lies in <root>/shared/Microsoft.NETCore.App/<version>, and needs its root.
  const runtimeRoot = resolve(runtime) === resolve(home) ? home : resolve(runtime, '../../..');
  return {
    command: portable ? [executable, join(home, 'pwsh.dll')] : [executable],
    hostFolder,
    folders: [...new Set([home, runtimeRoot, dirname(executable), hostFolder])],
  };
}
