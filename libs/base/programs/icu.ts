import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { DebianPackages } from './debian-packages.ts';
import { runTool } from './run-tool.ts';

/** Each release of a distribution has its own number in the name. */
const icuPackage = '^libicu[0-9]+$';

/**
 * .NET ends at once without ICU, which small systems lack. Then the distribution's copy goes beside pwsh, where
 * workers find it too: they get none of our variables. Without cultures, scripts would sort and format otherwise.
 */
export async function provideIcu(
  home: string,
  packages: DebianPackages,
  signal?: AbortSignal,
): Promise<void> {
  const env = { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off' };
  const start = (): Promise<void> =>
    runTool(join(home, 'pwsh'), ['-NoProfile', '-NonInteractive', '-Command', 'exit'], {
      cwd: home,
      env,
      signal,
    });
  try {
    return await start();
  } catch (error) {
    // Of a long stack trace only the end is kept.
    if (!/\bICU\b|System\.Globalization/.test((error as Error).message)) throw error;
  }
  const unpacked = join(home, 'icu');
  mkdirSync(unpacked);
  try {
    await packages.unpackLibrary(icuPackage, unpacked);
    useOwnIcu(home, moveLibraries(unpacked, home));
  } catch (error) {
    const cause = (error as Error).message;
    throw new Error(`PowerShell needs ICU: the package libicu (apt, dnf) or icu-libs (apk). ${cause}`);
  }
  rmSync(unpacked, { recursive: true });
  await start();
}

/** Returns their version, such as 72.1. */
function moveLibraries(from: string, to: string): string {
  const files = readdirSync(from, { recursive: true, encoding: 'utf8' });
  const [version] = files.flatMap((file) => /\/libicuuc\.so\.(\d+\.[\d.]+)$/.exec(file)?.[1] ?? []);
  if (!version) throw new Error('The package holds no libicuuc.');
  const wanted = ['data', 'uc', 'i18n'].map((part) => `libicu${part}.so.${version}`);
  for (const file of files.filter((each) => wanted.includes(basename(each))))
    renameSync(join(from, file), join(to, basename(file)));
  return version;
}

function useOwnIcu(home: string, version: string): void {
  const file = join(home, 'pwsh.runtimeconfig.json');
  const config = JSON.parse(readFileSync(file, 'utf8'));
  const { runtimeOptions: options } = config;
  options.configProperties = { ...options.configProperties, 'System.Globalization.AppLocalIcu': version };
  writeFileSync(file, JSON.stringify(config, null, 2));
}
