# Gives "command parameter" for each parameter of each built-in cmdlet, on each provider's drive for the dynamic ones.
$cmdlets = @([initialsessionstate]::CreateDefault().Commands | Where-Object ImplementingType).Name + (Get-Command *-ScriptSession).Name
# The engine keeps these two to itself.
$cmdlets = $cmdlets | Where-Object { $_ -notin 'Format-Default', 'Out-LineOutput' }
$found = foreach ($place in $PWD.Path, 'Alias:', 'Env:', 'Function:', 'Variable:') {
    Push-Location $place
    foreach ($cmdlet in Get-Command $cmdlets -CommandType Cmdlet) {
        foreach ($parameter in $cmdlet.Parameters.Keys) { "$($cmdlet.Name) $parameter" }
    }
    Pop-Location
}
$found | Sort-Object -Unique
