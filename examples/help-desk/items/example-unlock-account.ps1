<#
.SYNOPSIS
Unlock an account
.DESCRIPTION
Unlocks an account in the example directory. The password stays as it is.
.PARAMETER UserName
The account's login name. In the example, sales01 and sales02 are locked.
.PARAMETER Ticket
The ticket that asks for it, such as INC-1042.
#>
[CmdletBinding(SupportsShouldProcess)]
param(
    # The name becomes part of a URL, so the pattern keeps out / and ?.
    [Parameter(Mandatory)]
    [ValidatePattern('^[a-z][a-z0-9._-]*$')]
    [ValidateLength(1, 20)]
    [string]$UserName,

    [Parameter(Mandatory)]
    [ValidatePattern('^INC-[0-9]+$')]
    [string]$Ticket
)
$ErrorActionPreference = 'Stop'

$uri = "http://127.0.0.1:8642/accounts/$UserName"
$headers = @{ Authorization = "Bearer $(Get-Secret example-directory-token -AsPlainText)" }

$account = Invoke-RestMethod $uri -Headers $headers -SkipHttpErrorCheck -StatusCodeVariable status
if ($status -eq 404) { throw "There is no account named $UserName." }
if ($status -ne 200) { throw "The directory answered $status. $($account.error)" }
if (-not $account.locked) { return "$UserName is not locked." }

if ($PSCmdlet.ShouldProcess($UserName, 'Unlock the account')) {
    $body = @{ ticket = $Ticket; by = $PSSenderInfo.ConnectedUser } | ConvertTo-Json
    $account = Invoke-RestMethod "$uri/unlock" -Method Post -Headers $headers -Body $body -ContentType application/json
    "$($account.name) was unlocked by $($account.unlockedBy) for $($account.ticket)."
}
