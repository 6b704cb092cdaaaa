# Asks one role's policy script about one user. The first output says that the environment is in order.
param([string]$Script, [string]$Name, [string]$Issuer, [object[]]$Claims)
'started'
$ErrorActionPreference = 'Stop'

$identity = [Security.Claims.ClaimsIdentity]::new('pwshgate')
$text = [Security.Claims.ClaimValueTypes]::String
# Identity.Name is the first claim of this type, so none from the login can stand in for it.
$identity.AddClaim([Security.Claims.Claim]::new($identity.NameClaimType, $Name, $text, $Issuer))
foreach ($claim in $Claims) {
    $identity.AddClaim([Security.Claims.Claim]::new([string]$claim.type, [string]$claim.value, $text, $Issuer))
}
$User = [Security.Claims.ClaimsPrincipal]::new($identity)
# An array has a Count and an index, which .NET's own iterator lacks.
Add-Member -InputObject $User -NotePropertyName Claims -NotePropertyValue @($identity.Claims) -Force

$answers = @(& ([scriptblock]::Create($Script)) $User)
if ($answers.Count -gt 1 -or ($answers.Count -eq 1 -and $null -ne $answers[0] -and $answers[0] -isnot [bool])) {
    throw 'A policy script must return one boolean, and nothing else.'
}
$answers.Count -eq 1 -and $answers[0]
