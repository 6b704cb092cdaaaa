import { fold, foldedSet, isLike, splitName, words } from '../grant/index.ts';

export const windowsProviders = ['Registry', 'Certificate', 'WSMan'];

const windowsModules = foldedSet(
  words(`
  ActiveDirectory ADCSAdministration AppLocker Appx BitLocker BitsTransfer CimCmdlets ConfigDefender Defender DFSN
  DFSR DhcpServer Dism DnsClient DnsServer FailoverClusters GroupPolicy Hyper-V IISAdministration
  Microsoft.PowerShell.Diagnostics Microsoft.PowerShell.LocalAccounts Microsoft.WSMan.Management NetAdapter
  NetConnection NetLbfo NetNat NetSecurity NetTCPIP PKI PnpDevice PrintManagement PSScheduledJob RemoteDesktop
  ScheduledTasks ServerManager SmbShare Storage UpdateServices WebAdministration`),
);

const windowsNouns = words(`
  Service EventLog WinEvent HotFix Counter ComputerInfo ComputerRestorePoint Acl AuthenticodeSignature RecycleBin
  Windows* Wmi* Cim* WSMan* ScheduledTask* ScheduledJob* LocalUser LocalGroup* DnsClient* DnsServer* DnsName Dhcp*
  NetAdapter* NetIP* NetFirewall* NetRoute NetTCP* NetConnection* Smb* IIS* Website* WebAppPool* WebApplication
  WebBinding WebConfiguration* WebVirtualDirectory ADUser* ADGroup* ADComputer* ADAccount* ADObject ADDomain*
  MpPreference MpScan MpComputerStatus GPO Printer* BitLocker* Appx* PSSessionConfiguration`);

/** A drive, a share or a %VARIABLE%. */
function isWindowsPath(path: string): boolean {
  return /^([a-z]:|\\\\|%\w+%)/i.test(path);
}

export function isForeignPath(path: string): boolean {
  return process.platform !== 'win32' && isWindowsPath(path);
}

export function isWindowsModule(name: string): boolean {
  return windowsModules.has(fold(name));
}

/** Goes by well-known modules and nouns, since the machine that checks a file may have none of them. */
export function isWindowsCommand(entry: string): boolean {
  const { module, name } = splitName(entry);
  if (module !== undefined && !/^Microsoft\.PowerShell\.(Core|Management|Security)$/i.test(module))
    return isWindowsModule(module);
  const noun = name.split('-')[1];
  return noun !== undefined && windowsNouns.some((pattern) => isLike(noun, pattern));
}
