import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { runDotnet } from './dotnet-tool.ts';
import { cacheEntry } from './find.ts';
import { runTool } from './run-tool.ts';
import { makeScratch } from './scratch.ts';

/** A PowerShell that runs as `dotnet pwsh.dll`. As a .NET tool it is IL only, so each start compiles it anew. */
export interface PortablePowerShell {
  dotnet: string;
  home: string;
  /** The shared runtime's folder, which is named for its version. */
  runtime: string;
}

const engine = 'System.Management.Automation';
/** Those that every worker loads. */
const assemblies = [
  engine,
  'Newtonsoft.Json',
  'Microsoft.PowerShell.Commands.Utility',
  'Microsoft.PowerShell.Commands.Management',
];
const retryAfterMs = 24 * 60 * 60 * 1000;

const compilerProject = `<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <TargetFramework>net$(BundledNETCoreAppTargetFrameworkVersion)</TargetFramework>
    <DisableImplicitFrameworkReferences>true</DisableImplicitFrameworkReferences>
    <NuGetAudit>false</NuGetAudit>
  </PropertyGroup>
  <ItemGroup>
    <PackageDownload Include="Microsoft.NETCore.App.Crossgen2.$(NETCoreSdkPortableRuntimeIdentifier)" Version="[$(CompilerVersion)]" />
  </ItemGroup>
</Project>
`;

const modified = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** An upgrade in place, or a module added to PowerShell's own, leads to another entry. */
function entryFor({ home }: PortablePowerShell): string {
  const identity = [home, modified(join(home, `${engine}.dll`)), modified(join(home, 'Modules'))];
  const hash = createHash('sha256').update(identity.join()).digest('hex').slice(0, 16);
  return join(dirname(cacheEntry('pwsh')), `precompiled-${hash}`);
}

/** The home of this PowerShell's precompiled copy, if the cache has one. */
export function findPrecompiled(powerShell: PortablePowerShell): string | undefined {
  const entry = entryFor(powerShell);
  return existsSync(join(entry, 'pwsh.dll')) ? entry : undefined;
}

/** Puts a ReadyToRun copy into the cache. It only saves time, so a failure is reported and left for a day. */
export async function precompile(
  powerShell: PortablePowerShell,
  report: (line: string) => void,
  signal?: AbortSignal,
): Promise<void> {
  const entry = entryFor(powerShell);
  const failureNote = `${entry}.failed`;
  if (findPrecompiled(powerShell) || Date.now() - modified(failureNote) < retryAfterMs) return;
  report('Precompiling PowerShell, so that workers start sooner; this happens once');
  let scratch: string | undefined;
  try {
    scratch = makeScratch();
    renameSync(await compileCopy(powerShell, scratch, signal), entry);
  } catch (error) {
    signal?.throwIfAborted();
    // Another process was first.
    if (findPrecompiled(powerShell)) return;
    const { message } = error as Error;
    report(`Warning: PowerShell could not be precompiled, so workers start more slowly. ${message}`);
    if (scratch) writeFileSync(failureNote, message);
  } finally {
    if (scratch) rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function compileCopy(
  powerShell: PortablePowerShell,
  scratch: string,
  signal?: AbortSignal,
): Promise<string> {
  const { dotnet, home, runtime } = powerShell;
  const compiler = await fetchCompiler(powerShell, scratch, signal);
  const copy = join(scratch, 'home');
  cpSync(home, copy, { recursive: true, dereference: true });
  const references = [home, join(home, 'runtimes/unix/lib/netstandard1.6'), runtime].flatMap((folder) => [
    '--reference',
    join(folder, '*.dll'),
  ]);
  for (const file of assemblies.map((name) => `${name}.dll`)) {
    const args = [join(home, file), '--out', join(copy, file), '--optimize', ...references];
    await runTool(compiler, args, { cwd: scratch, signal });
  }
  // Only a copy that has run here enters the cache.
  await runTool(dotnet, [join(copy, 'pwsh.dll'), '--version'], { cwd: scratch, signal });
  return copy;
}

/** Crossgen2 of the runtime's own version. */
async function fetchCompiler(
  { dotnet, runtime }: PortablePowerShell,
  scratch: string,
  signal?: AbortSignal,
): Promise<string> {
  const [version, packages] = [basename(runtime), join(scratch, 'packages')];
  writeFileSync(join(scratch, 'compiler.csproj'), compilerProject);
  const options = ['--packages', packages, `-p:CompilerVersion=${version}`, '--disable-build-servers'];
  await runDotnet(dotnet, ['restore', ...options], scratch, signal);
  const name = readdirSync(packages).find((folder) => folder.includes('crossgen2'));
  if (!name) throw new Error('dotnet restored no compiler.');
  return join(packages, name, version, 'tools', 'crossgen2');
}
