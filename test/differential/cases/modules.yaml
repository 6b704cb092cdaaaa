# Each runs as a stored script, with the module in ../modules. ../cases.ts says what the fields mean.
a plain call: { script: Get-Stock }
by position: { script: "Get-Stock nut, screw" }
by an alias of the command: { script: gstock nut }
by an alias of the parameter: { script: Get-Stock -Part nut }
by the module's name: { script: Stock\Get-Stock nut }
by splatting: { script: "$p = @{Id = 3}; Get-Stock @p" }
values from the pipeline: { script: "'nut', 'screw' | Get-Stock" }
objects from the pipeline: { script: Get-Stock nut | Remove-Stock -Log <folder>/log }
the three blocks: { script: "1, 2 | Measure-Stock" }
an empty pipeline: { script: "@() | Measure-Stock" }
a pipeline that is cut short: { script: "1..5 | Measure-Stock | Select-Object -First 2" }
a value that fails validation: { script: "Get-Stock -Id 10; 1" }
two parameter sets at once: { script: "Get-Stock -Id 1 -Name nut; 1" }
an unknown parameter: { script: "Get-Stock -Colour red; 1" }
what was bound: { script: "Show-StockBinding -Flag:$false -Table @{a = 1} -Numbers 5" }
loose arguments: { script: "Show-StockArguments a 2 c" }
state between calls: { script: Step-Stock; Step-Stock }
its streams: { script: Write-StockReport }
its streams, all on: { script: Write-StockReport -Verbose -Debug -InformationAction Continue }
its streams in the output: { script: 'Write-StockReport -Verbose *>&1 | ForEach-Object { "$_" }' }
its streams dropped: { script: "Write-StockReport 3>$null 6>$null" }
its warnings kept:
  { script: 'Write-StockReport -WarningAction SilentlyContinue -WarningVariable w | Out-Null; "$w"' }
its output kept: { script: "Get-Stock nut -OutVariable o | Out-Null; $o[0].Name" }
its pipeline variable:
  { script: "Get-Stock nut, screw -PipelineVariable p | ForEach-Object { $p.Count } | ForEach-Object { $_ }" }
its error: { script: "Get-Stock ghost, nut; $Error[0].FullyQualifiedErrorId; $Error[0].TargetObject" }
its error, stopping: { script: "Get-Stock ghost, nut -ErrorAction Stop; 1" }
its error, kept quiet: { script: "Get-Stock ghost -ErrorAction SilentlyContinue -ErrorVariable e; $e.Count" }
its error, caught:
  { script: 'try { Get-Stock ghost -ErrorAction Stop } catch { "$($_.CategoryInfo.Category): $_" }' }
its throw: { script: "Stop-Stock; 1" }
its throw, caught: { script: "try { Stop-Stock } catch { $_.CategoryInfo.Reason; $_.Exception.Message }" }
its statement fails: { script: "Stop-Stock -Statement; $?" }
its dry run: { script: Remove-Stock nut -Log <folder>/log -WhatIf }
its confirmation turned off: { script: "Remove-Stock nut -Log <folder>/log -Confirm:$false" }
its output as a table: { script: "Get-Stock nut, screw | Format-Table" }
its default parameter values:
  { script: "$global:PSDefaultParameterValues['Get-Stock:Name'] = 'nail'; Get-Stock" }
importing it: { script: Import-Module Stock; Get-Stock }
importing it by force:
  { script: Import-Module -Name Stock -Force -MinimumVersion 1.0 -ErrorAction Stop; Get-Stock }
using it: { script: "using module Stock\nGet-Stock" }
looking for its command: { script: "[bool](Get-Command Get-Stock -ErrorAction Ignore)" }
looking for it: { script: 'Import-Module Stock; "$((Get-Module Stock).Version)"' }
