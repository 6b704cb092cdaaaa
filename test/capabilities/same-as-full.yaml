# Each script gives the same under a constrained policy as under fullLanguage. The commands are those of
# files/modules/Works, first as a module's and then as a role's. A group whose name starts with "module" is for the module alone.
streams:
  - Write-All
  - Write-All -Verbose -Debug -InformationAction Continue
  - Write-All -WarningAction SilentlyContinue -InformationAction Ignore -ProgressAction Ignore -ErrorAction Ignore
  - Write-All 2>&1 | Show
  - Write-All 2>$null
  - Write-All 3>$null 6>$null
  - Write-All 3>&1 | Show
  - Write-All -Verbose 4>&1 | Show
  - Write-All 6>&1 | Show
  - Write-All -Verbose -Debug *>&1 | Show
  - Write-All *>$null; $?
  - "& { Write-All } *>&1 | Show"
  - $all = Write-Plain 2>&1 3>&1; $all | Show
  - Write-Plain; $?
  - Write-All | Out-Null
  - Write-All 6>&1 | Where-Object Tags | ForEach-Object { "$($_.Tags) $($_.MessageData) $($_.MessageData.ForegroundColor)" }
  - Write-All -WarningAction Stop; 'next'
  - Join-Binary a b; 'c', 'd' | Join-Binary -ChildPath e -Verbose
errors:
  - Invoke-Fault KIND; "$? $($Error.Count)"; $Error | Show
  - try { Invoke-Fault KIND } catch { $_ | Show }; $Error.Count
  - Invoke-Fault KIND -ErrorAction Stop; 'next'
  - try { Invoke-Fault KIND -ErrorAction Stop -ErrorVariable seen } catch { $_ | Show }; $seen | Show
  - Invoke-Fault KIND -ErrorAction SilentlyContinue -ErrorVariable seen; "$? $($Error.Count)"; $seen | Show
  - Invoke-Fault KIND -ErrorAction Ignore; "$? $($Error.Count)"
  - $ErrorActionPreference = 'Stop'; Invoke-Fault KIND; 'next'
  - "'KIND', 'none' | Invoke-Fault 2>&1 | Show; $?"
  - try { Invoke-Fault KIND -ea Stop } catch [IO.FileNotFoundException] { $_.Exception.FileName } catch [Management.Automation.ItemNotFoundException] { 'item' } catch [InvalidOperationException] { $_.Exception.InnerException.Message } catch [FormatException] { 'format' } catch { 'other' }
  - trap { $_ | Show; continue }; Invoke-Fault KIND; 'next'
  - Invoke-Fault written -ErrorAction Inquire; 'next'
  - Invoke-Fault own -ea 0; $Error[0].TargetObject.Id; Invoke-Fault written -ea 0; $Error[0].ErrorDetails.RecommendedAction
  - Invoke-Fault own -ea 0 -ev seen; Invoke-Fault written -ea 0 -ev +seen; $seen.Count
  - function Use-It { [CmdletBinding()] param() Invoke-Fault own }; Use-It -ErrorVariable seen 2>$null; $seen | Show
  - Invoke-Fault own || 'failed'; Invoke-Fault none && 'passed'
  - Stop-Script; 'next'
preferences:
  - Get-Preference
  - Get-Preference -Verbose -Debug -ea Stop -wa Ignore -infa Continue -ProgressAction Ignore -Confirm:$false -WhatIf
  - $VerbosePreference = $InformationPreference = 'Continue'; $WarningPreference = $ProgressPreference = 'SilentlyContinue'; $ConfirmPreference = 'None'; Get-Preference; Write-All
  - "& { $VerbosePreference = 'Continue'; $ErrorActionPreference = 'Stop'; Get-Preference }; Get-Preference"
  - function Use-It { [CmdletBinding()] param() Get-Preference; Write-Plain }; Use-It -Verbose -WarningAction Ignore
  - $VerbosePreference = 'Continue'; Write-All -Verbose:$false
dry runs:
  - Remove-Thing old -WhatIf; Remove-Thing new -WhatIf:$false
  - $WhatIfPreference = $true; 'old', 'new' | Remove-Thing; New-Mark; Remove-Thing old -WhatIf:$false
  - Remove-Thing old -Confirm; 'next'
  - Clear-Thing; Clear-Thing -Confirm:$false; Clear-Thing -WhatIf
  - $ConfirmPreference = 'None'; Clear-Thing
  - $PSDefaultParameterValues['*:WhatIf'] = $true; Remove-Thing old
variables:
  - Write-All -OutVariable out -WarningVariable warned -InformationVariable told -ErrorVariable failed *>$null; $out + $warned + $told + $failed | Show
  - Write-All -wv warned -wa SilentlyContinue -ov out 2>&1 | Out-Null; $warned | Show; $out | Show
  - 1, 2 | Step-Item -PipelineVariable each | ForEach-Object { "got $each" }
  - 1..3 | Step-Item -OutBuffer 1 | ForEach-Object { Write-Host "got $_" }
  - $PSDefaultParameterValues = @{ 'Get-Bound:Place' = 'there'; 'Get-B*:Force' = $true }; Get-Bound a; Get-Bound a b
  - $PSDefaultParameterValues = @{ '*:ErrorAction' = 'SilentlyContinue'; 'Invoke-Fault:ErrorVariable' = 'seen' }; Invoke-Fault own; $seen | Show
  - $PSDefaultParameterValues = @{ 'Get-Needed:Name' = 'given' }; Get-Needed
pipelines:
  - 1, 2 | Step-Item -Label a | Step-Item -Label b | ForEach-Object { Write-Host "got $_" }
  - "@() | Step-Item; $null | Step-Item; Step-Item"
  - Get-Endless | Select-Object -First 2; 'next'
  - 1..5 | Step-Item | Select-Object -First 2
  - Get-Endless | Step-Item | ForEach-Object { if ($_ -eq 2) { throw 'enough' } }
  - ":all foreach ($round in 1, 2) { Get-Endless | ForEach-Object { if ($_ -eq 2) { break all }; $_ } }; 'next'"
  - 1, 2 | Step-Item | ForEach-Object { Get-Bound $_; Invoke-Fault own 2>$null; Step-Counter }
  - "'a', 'b' | Get-Bound; [ordered]@{ User = 'u' }, @{ Id = 3 }, @{ Id = 30 } | ForEach-Object { New-Object psobject -Property $_ } | Get-Bound"
  - "'a' | Get-Bound -Name b; $?"
  - 1, 2 | Get-Rest a
  - "'old', 'odd', 'new' | Remove-Thing -ErrorVariable seen; $seen.Count"
  - (1..150 | ForEach-Object { New-Link }) | Use-Link | Select-Object -Last 1
parameters:
  - Get-Bound a b, c; Get-Bound -Id 3; Get-Bound -User u -Force:$false; Get-Bound -Force a
  - Get-Bound -P x -V very -I 2
  - Get-Bound 007; Get-Bound 1.10 0x10; Get-Bound -Name 1kb
  - Get-Bound -Name a -Id 3; Get-Bound -Id 30; Get-Bound -Id x; Get-Bound -Variant x; $Error | Show
  - Get-Bound -Nope 1; Get-Bound a b c; Get-Bound -Name; Get-Bound -Name a -Name b; Get-Bound -Name -x; Get-Bound -Err x
  - try { Remove-Thing odd } catch [Management.Automation.ParameterBindingException] { $_.Exception.ParameterName }
  - $all = @{ Name = 'a'; Force = $false }; Get-Bound @all; Get-Bound @all -Name b; $list = 'a', 'b'; Get-Bound @list
  - Get-Needed; 'next'
  - Get-Needed a b -c d 1 2 3 4 5 6 7 8 9 10 11 12 13
  - Get-Rest a b -c d -e:f (1, 2) $null -Verbose; Get-Rest -Fi a -Debug
  - Use-Rest -Id 3 -Force
  - Get-Dynamic car -Wheels 4; Get-Dynamic boat -Wheels 4
values:
  - Get-Kind (1, 2); Get-Kind @(); Get-Kind (, (1, 2)); Get-Kind $null; Get-Kind ([string[]]'a'); Get-Kind ([byte[]](1, 2)); Get-Kind @{ a = 1 }; Get-Kind 1.5d
  - (1, 2), $null, 3 | Get-Kind
  - Get-Shape; (Get-Shape).Count
  - $pin = ConvertTo-SecureString 1234 -AsPlainText; Read-Secret $pin ([pscredential]::new('ann', $pin))
  - $link = New-Link; Use-Link $link; $link | Use-Link; "$link"
  - New-Ticket 3 | Close-Ticket; New-Ticket 2 | Where-Object Twice -gt 2; Close-Ticket 5
state:
  - Invoke-Program; $LASTEXITCODE; $LASTEXITCODE = 0; Get-Bound; $LASTEXITCODE
  - Set-Location /usr/bin; Get-Place; Set-Place; $PWD.Path
  - Step-Counter; Step-Counter; & { Step-Counter }
lookups:
  - "[bool](Get-Command Remove-Thing -ErrorAction Ignore); (Get-Command Remove-Thing).Name; & (Get-Command Remove-Thing) old"
  - $all = (Get-Command Remove-Thing).Parameters; $all.Keys | Sort-Object; $all.Name.ParameterType.Name; $all.Name.Attributes.ValidValues
  - (Get-Command Get-Bound).ParameterSets.Name | Sort-Object; (Get-Command Get-Rest).Parameters.Keys | Sort-Object
  - $help = Get-Help Remove-Thing -Full; $help.Synopsis; $help.parameters.parameter[0].description.Text; $help.examples.example.code
  - (Get-Help Get-Bound -Parameter Id).name; (Get-Help Get-Date).Name
module lookups:
  - Get-Module Works | ForEach-Object { $_.Name; "$($_.Version)"; $_.Description; $_.ModuleBase; $_.ExportedCommands.Keys | Sort-Object }
  - (Get-Command -Module Works).Name | Sort-Object; Get-Command Get-Bound | ForEach-Object { $_.Source; $_.ModuleName; "$($_.Version)" }
  - Works\Get-Bound a; (Get-Module Works -ListAvailable).Name
module imports:
  - Import-Module Works; $?; Get-Bound a
  - Step-Counter; Import-Module -Name works -ErrorAction Stop; Step-Counter; Import-Module Works -Force -DisableNameChecking; Step-Counter
  - (Import-Module Works -PassThru -MinimumVersion 1.0 -MaximumVersion 1.*).Name; ipmo Works, Crate -Global; 'Works' | Import-Module
  - Import-Module -FullyQualifiedName @{ ModuleName = 'Works'; RequiredVersion = '1.2.0' }; Get-Module Works | Import-Module; $?
  - try { Import-Module Works -RequiredVersion 9.0 -ErrorAction Stop } catch { $_.FullyQualifiedErrorId -replace ',.*' }
  - try { Import-Module Absent -ErrorAction Stop } catch { $_ | Show }; Import-Module Absent -ea 0 -ev seen; "$? $($seen.Count)"
  - if (-not (Get-Module Works)) { throw 'missing' }; Import-Module (Get-Module Works).ModuleBase; Get-Bound a
