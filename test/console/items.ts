import { stringify } from 'yaml';

export const password = 'horse battery staple 9';

const lockedAccounts = `<#
.SYNOPSIS
Lists the locked accounts of a site, and can unlock them.
.PARAMETER Site
The office whose accounts are searched.
.PARAMETER Department
Its short code, such as FIN.
.PARAMETER Hours
How far back to look.
.PARAMETER Unlock
Also unlocks what it finds.
#>
param(
  [Parameter(Mandatory)][ValidateSet('Berlin', 'Leeds', 'Oslo')][string]$Site,
  [ValidatePattern('^[a-z]{3}$')][string]$Department,
  [ValidateRange(1, 72)][int]$Hours = 24,
  [switch]$Unlock
)
Write-Verbose "Searching $Hours hours"
foreach ($n in 9, 10, 2, 31, 17) {
  [ordered]@{ Account = "$($Site.ToLower())-desk$n"; Failures = $n; Source = "10.4.0.$n"; Unlocked = [bool]$Unlock }
}
Write-Warning "One controller in $Site did not answer."
`;

const slow = `<#
.SYNOPSIS
Rebuilds the search index.
#>
'started'; Write-Progress Indexing -Status 'Page 2 of 5' -PercentComplete 40; Start-Sleep 50; 'too late'`;

export const resetAccount = `[CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High')]
param([Parameter(Mandatory)][string]$User, [Parameter(Mandatory)][securestring]$Pin, [pscredential]$Admin)
Write-Host 'Checking... ' -NoNewline; Write-Host ok -ForegroundColor Green
Get-Item /usr | Format-Table Name, @{ n = 'A wide column for a narrow screen'; e = { 'x' } }
Write-Warning 'Last chance'
if ($PSCmdlet.ShouldProcess($User, 'Reset')) { "reset $($Pin.Length) $($Admin.UserName) $($Admin.Password.Length)" }
Write-Error 'No mail was sent'
"\`e]0;title\`a\`e[2Jend"`;

export const documents = (...items) => items.map((item) => `---\n${stringify(item)}`).join('');

export const helpDeskItems = documents(
  { kind: 'Script', name: 'accounts/locked', body: lockedAccounts },
  { kind: 'Script', name: 'search/rebuild', body: slow },
  { kind: 'Script', name: 'payroll/export', body: "'not for the help desk'" },
  {
    ...{ kind: 'Policy', name: 'help-desk', description: 'First-line support', auditLevel: 'Standard' },
    allowedCommands: ['Get-Date', 'Select-Object'],
    approvedScripts: ['accounts/locked', 'search/rebuild'],
  },
  {
    ...{ kind: 'Role', name: 'Help desk', policy: 'help-desk', defaultRoute: '/scripts/accounts/locked' },
    ...{ claimType: 'groups', claimValue: 'helpdesk' },
  },
  { kind: 'Identity', name: 'reader', password, roles: ['Reader'] },
);
