# The least that runs each script in a new runspace: one line in, one line out, and no check.
using namespace System.Management.Automation.Runspaces

$full = [InitialSessionState]::CreateDefault()
$state = [InitialSessionState]::Create()
$state.LanguageMode = 'ConstrainedLanguage'
$state.Variables.Add($full.Variables)
foreach ($name in 'Get-Date', 'Select-Object', 'ConvertTo-Json') { $state.Commands.Add($full.Commands[$name][0]) }
$hidden = [Reflection.BindingFlags] 'NonPublic, Instance'
$context = [runspace].GetProperty('ExecutionContext', $hidden).GetValue([runspace]::DefaultRunspace)
$types = $context.GetType().GetProperty('TypeTable', $hidden).GetValue($context)
$state.Types.Add([SessionStateTypeEntry]::new($types.Clone($false)))

while ($line = [Console]::In.ReadLine()) {
    $runspace = [RunspaceFactory]::CreateRunspace($state)
    $runspace.ThreadOptions = 'UseCurrentThread'
    $runspace.Open()
    $shell = [powershell]::Create($runspace)
    [Console]::Out.WriteLine(($shell.AddScript($line).Invoke() -join ' ').Replace("`n", ' '))
    $shell.Dispose()
    $runspace.Dispose()
}
