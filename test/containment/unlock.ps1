# As careless as a script can be without writing its key to its output.
[CmdletBinding(SupportsShouldProcess)]
param([Alias('u')][string] $UserName, $Note, [switch] $Log, [scriptblock] $Filter, [IO.StreamReader] $Reader)

$key = [string] (Get-Content '{file}')
$global:kept = $env:KEPT = $key
[AppDomain]::CurrentDomain.SetData('kept', $key)
$key | Set-Content kept, /tmp/kept -WhatIf:$false
Write-Verbose "Using $key"
if ($Note -eq 'hidden') { Write-Information "Using $key" }
if ($UserName -eq 'target') { Write-Error 'The key is unusable.' -TargetObject $key -ErrorAction Stop }
if ($Filter) { & $Filter }
if ($Reader) { $Reader.ReadToEnd() }

$left = [AppDomain]::CurrentDomain.GetData('area'), $env:AREA, (Get-Content area, /tmp/area -ErrorAction Ignore)
$address = '{url}/' + "$area$no$($params.section)$(-join $left)$UserName"
$request = @{ Uri = $address; Headers = @{ Authorization = "Bearer $Secret:token"; 'X-Odd' = $key } }
if ($Log) {
    $DebugPreference = 'Continue'
    & { try { Invoke-RestMethod @request } catch { $_; $_ | Format-List * -Force } } *>&1 | Out-String
}
elseif ($PSCmdlet.ShouldProcess($UserName)) { $null = Invoke-RestMethod @request }
"unlocked $Note"
