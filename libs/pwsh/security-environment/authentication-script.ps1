# Asks the authentication script about one login. The first output says that the environment is in order.
param([string]$Script, [string]$Name, [string]$Password)
'started'
$ErrorActionPreference = 'Stop'

$Credential = [pscredential]::new($Name, (ConvertTo-SecureString -String $Password -AsPlainText -Force))
$answers = @(& ([scriptblock]::Create($Script)) $Credential).Where({ $null -ne $_ })
if ($answers.Count -eq 0) { return $false }
if ($answers.Count -eq 1 -and $answers[0] -is [bool]) { return $answers[0] ? @{ claims = @() } : $false }

$claims = foreach ($answer in $answers) {
    # A command's stray output must not log anybody in, so a claim has these two fields and no other.
    $fields = $answer -is [Collections.IDictionary] ? $answer.psbase.Keys : $answer.psobject.Properties.Name
    $isClaim = $answer -is [Security.Claims.Claim] -or (($fields | Sort-Object) -join ' ') -eq 'Type Value'
    if (-not $isClaim) { throw 'An authentication script must return claims, or one boolean, and nothing else.' }
    foreach ($value in $answer.Value) { @{ type = [string]$answer.Type; value = [string]$value } }
}
@{ claims = @($claims) }
