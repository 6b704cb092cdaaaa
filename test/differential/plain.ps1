# Runs each case as `pwsh -File` would, in a new runspace of pwsh's own console host. What the host prints comes before each result.
param($CasesFile, $ScriptsFolder)

$PSStyle.OutputRendering = 'PlainText'
$streams = 'warning', 'verbose', 'debug', 'information'

# Laid out as the console would, from the first record of a Format-* command to its last.
function ConvertTo-Shown($Items) {
    $pending = @()
    foreach ($item in $Items) {
        $type = $null -eq $item ? '' : $item.GetType().FullName
        if ($type -notlike '*.Internal.Format.*') { , $item; continue }
        $pending += $item
        if ($type -like '*FormatEndData' -or $pending[0].GetType().Name -ne 'FormatStartData') {
            $pending | Out-String -Width 200
            $pending = @()
        }
    }
}

foreach ($case in Get-Content $CasesFile -Raw | ConvertFrom-Json -DateKind String) {
    $runspace = [runspacefactory]::CreateRunspace($Host, [initialsessionstate]::CreateDefault())
    $runspace.Open()
    $runspace.SessionStateProxy.SetVariable('PROFILE', $PROFILE)
    $shell = [powershell]::Create($runspace).AddCommand("$ScriptsFolder/$($case.id)/main.ps1", $false)
    # Merged, since $shell.Streams would also hold what the script redirected.
    foreach ($stream in $streams) { $shell.Commands.Commands[0].MergeMyResults($stream, 'Output') }
    $arguments = $case.typed ? (Invoke-Expression $case.typed) : (ConvertFrom-Json $case.json -AsHashtable -DateKind String)
    $output = [Collections.Generic.List[psobject]]::new()
    $ending = $null
    try { $shell.AddParameters($arguments).Invoke($null, $output, $null) } catch { $ending = $_.Exception.InnerException }
    $result = @{
        errors = @($shell.Streams.Error | ForEach-Object { $_.ToString() })
        ending = $ending -is [Management.Automation.ActionPreferenceStopException] ? "$($ending.ErrorRecord)" : $ending.Message
        exitCode = $case.script -match '\bexit\b' ? [int]$runspace.SessionStateProxy.GetVariable('LASTEXITCODE') : 0
    }
    foreach ($stream in $streams) {
        $records, $output = $output.Where({ $_ -is "Management.Automation.${stream}Record" }, 'Split')
        $result[$stream] = @($records | ForEach-Object { $_.ToString() })
    }
    $result.output = @(ConvertTo-Shown $output)
    [Console]::Out.Write("`0$(ConvertTo-Json $result -Depth 8 -Compress)`0")
    $runspace.Dispose()
}
