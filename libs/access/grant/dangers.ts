import { fold, foldedSet, words } from './names.ts';

/** Each of these runs code of the caller's choosing, or gives the caller an account that can. */
export const dangerousCommands: readonly string[] = words(`
  Invoke-Expression Invoke-Command Invoke-History Invoke-Item Start-Process Start-Job Start-ThreadJob Switch-Process
  Add-Type Import-Module New-Module Install-Module Install-PSResource Install-Package Install-Script
  Set-Alias New-Alias Import-Alias Update-TypeData Update-FormatData Trace-Command Set-PSBreakpoint
  Register-ObjectEvent Register-EngineEvent Enter-PSHostProcess Debug-Runspace Debug-Process Debug-Job
  New-Service Set-Service New-ScheduledTask Register-ScheduledTask Set-ScheduledTask Register-ScheduledJob
  Invoke-CimMethod Invoke-WmiMethod Add-LocalGroupMember Add-ADGroupMember Register-PSSessionConfiguration`);

const dangerousPrograms = words(`
  net net1 dsadd sc schtasks wmic rundll32 mshta cscript wscript cmd powershell pwsh
  sh bash dash zsh ksh csh tcsh fish busybox env xargs sudo su doas ssh python perl ruby node dotnet`);

const dangerous = foldedSet([...dangerousCommands, ...dangerousPrograms]);

/** Takes a command's name, or a program's name or path on any system. */
export function handsOverMachine(nameOrPath: string): boolean {
  const leaf = fold(nameOrPath.split(/[\\/]/).at(-1) ?? '').replace(/\.exe$/, '');
  return dangerous.has(leaf) || dangerous.has(leaf.replace(/[\d.]+$/, ''));
}

export function opensRemoteSession(name: string): boolean {
  return /^(invoke-command|\w+-(pssession|cimsession)|\w+-wsman\w*)$/i.test(name);
}
