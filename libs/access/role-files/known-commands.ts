import type { CommandEntry } from '../../../contracts/index.ts';
import {
  dangerousCommands,
  fold,
  handsOverMachine,
  hasWildcard,
  isLike,
  splitName,
  words,
} from '../grant/index.ts';

export const fileWriters = words(`
  Remove-Item Set-Content Add-Content Clear-Content New-Item Copy-Item Move-Item Rename-Item Set-Item Clear-Item
  Set-ItemProperty Set-Acl Out-File Tee-Object Export-Csv Export-Clixml Export-Alias Start-Transcript
  Invoke-WebRequest Invoke-RestMethod Compress-Archive Expand-Archive`);

export const fileReaders = words(`
  Get-Content Get-ChildItem Get-Item Select-String Select-Xml Import-Csv Import-Clixml Import-PowerShellDataFile
  Format-Hex Get-FileHash`);

/** Where the commands that validation looks for come from, unless they are built in. */
const homes = new Map(
  Object.entries({
    ActiveDirectory: 'Add-ADGroupMember',
    CimCmdlets: 'Invoke-CimMethod',
    'Microsoft.PowerShell.Archive': 'Compress-Archive Expand-Archive',
    'Microsoft.PowerShell.LocalAccounts': 'Add-LocalGroupMember',
    'Microsoft.PowerShell.PSResourceGet': 'Install-PSResource',
    'Microsoft.PowerShell.ThreadJob': 'Start-ThreadJob',
    PackageManagement: 'Install-Package',
    PowerShellGet: 'Install-Module Install-Script',
    PSScheduledJob: 'Register-ScheduledJob',
    ScheduledTasks: 'New-ScheduledTask Register-ScheduledTask Set-ScheduledTask',
  }).flatMap(([module, commands]) => words(commands).map((command) => [command, module])),
);

const managementNouns = /-(Item|ItemProperty|ChildItem|Content|Process|Service|WmiMethod)$/;
const coreNouns =
  /-(History|Job|Module|PSHostProcess|PSSessionConfiguration)$|^(Invoke-Command|Switch-Process)$/;

function homeOf(command: string): string {
  if (coreNouns.test(command)) return homes.get(command) ?? 'Microsoft.PowerShell.Core';
  return (
    homes.get(command) ?? `Microsoft.PowerShell.${managementNouns.test(command) ? 'Management' : 'Utility'}`
  );
}

const dangerousAliases = words('iex icm ihy r ii saps start sajb ipmo nmo sal nal ipal trcm sbp');

/** Takes a command, a built-in alias or a program. */
export function handsOver(name: string): boolean {
  return handsOverMachine(name) || dangerousAliases.includes(fold(name));
}

/** Which of some well-known commands an entry grants. A bare wildcard reaches a module only if it is among `modules`. */
export function reachedBy(entry: string, commands: readonly string[], modules: readonly string[]): string[] {
  const { module, name } = splitName(entry);
  return commands.filter((command) => {
    if (!isLike(command, name)) return false;
    if (module !== undefined) return isLike(homeOf(command), module);
    return (
      !hasWildcard(name) || !homes.has(command) || modules.some((known) => isLike(homeOf(command), known))
    );
  });
}

export function dangersReachedBy({ name, list }: CommandEntry, modules: readonly string[]): string[] {
  if (!hasWildcard(name)) return handsOver(name) ? [name] : [];
  return list === 'aliases'
    ? dangerousAliases.filter((alias) => isLike(alias, name))
    : reachedBy(name, dangerousCommands, modules);
}
