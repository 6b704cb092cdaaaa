import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Unpacked } from './cache-entry.ts';
import { powerShellVersion } from './catalogue.ts';
import { findOnPath } from './find.ts';
import { runTool } from './run-tool.ts';

/** Where a .NET tool finds the runtime without being told. */
const defaultDotnetRoot = '/usr/share/dotnet';

export function runDotnet(dotnet: string, args: string[], cwd: string, signal?: AbortSignal): Promise<void> {
  return runTool(dotnet, args, {
    cwd,
    env: { DOTNET_CLI_TELEMETRY_OPTOUT: '1', DOTNET_NOLOGO: '1' },
    signal,
  });
}

export async function installPowerShell(folder: string, signal?: AbortSignal): Promise<Unpacked> {
  const dotnet = findOnPath('dotnet');
  if (!dotnet) throw new Error('There is no dotnet to fetch it with.');
  const install = ['tool', 'install', 'PowerShell', '--version', powerShellVersion];
  await runDotnet(dotnet, [...install, '--tool-path', join(folder, 'tool')], folder, signal);
  const root = process.env.DOTNET_ROOT || dirname(realpathSync(dotnet));
  return {
    program: join('tool', 'pwsh'),
    environment: (): Record<string, string> => (root === defaultDotnetRoot ? {} : { DOTNET_ROOT: root }),
  };
}
