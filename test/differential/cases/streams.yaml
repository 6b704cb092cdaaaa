# Each runs as a stored script and inline. ../cases.ts says what the fields mean.
values: { script: "1; 2.5; 'a'; $true; ,(1, 2); @{k = 'v'}" }
null: { script: "1; $null; 2" }
objects: { script: "<rows> | Sort-Object Name -Descending" }
text of every kind: { script: '"tab`t, quote `", é, 漢字, 😀"' }
a warning: { script: Write-Warning careful; 1 }
verbose, off: { script: Write-Verbose detail; 1 }
verbose, on for one: { script: Write-Verbose detail -Verbose }
verbose, on by preference: { script: "$VerbosePreference = 'Continue'; Write-Verbose detail" }
debug, on by preference: { script: "$DebugPreference = 'Continue'; Write-Debug detail" }
a cmdlet's verbose text: { script: "New-Item <folder>/a -Verbose | Out-Null" }
information: { script: Write-Information noted }
information that is shown: { script: Write-Information noted -InformationAction Continue }
warnings turned off: { script: "$WarningPreference = 'SilentlyContinue'; Write-Warning careful; 1" }
a warning that stops: { script: Write-Warning careful -WarningAction Stop; 1 }
an error that goes on: { script: Write-Error broken; 1 }
an error with an id:
  {
    script: "Write-Error broken -ErrorId Mine -Category NotInstalled; $Error[0].FullyQualifiedErrorId -like 'Mine*'",
  }
a cmdlet's error: { script: Get-Item <folder>/none; $? }
errors that stop: { script: "$ErrorActionPreference = 'Stop'; 1; Get-Item <folder>/none; 2" }
an error kept quiet:
  { script: "Get-Item <folder>/none -ErrorAction SilentlyContinue -ErrorVariable e; $e.Count; $Error.Count" }
an error ignored: { script: "Get-Item <folder>/none -ErrorAction Ignore; $Error.Count" }
a throw: { script: "1; throw 'broken'; 2" }
a throw that is passed on:
  { script: "try { throw 'broken' } catch { Write-Warning $_; throw } finally { 'cleaned' }" }
a catch by type: { script: 'try { 1 / 0 } catch [DivideByZeroException] { "zero" }', fullLanguage: true }
a statement that fails: { script: "1 / 0; 2" }
a bad cast: { script: "[int]'x'; 2" }
an unknown command: { script: "Get-NoSuchThing; 2", fullLanguage: true }
errors sent to the output: { script: '& { Write-Error broken } 2>&1 | ForEach-Object { "$_" }' }
every stream sent to the output:
  { script: '& { Write-Warning w; Write-Host h; 1 } *>&1 | ForEach-Object { "$_" }' }
a stream dropped: { script: "Write-Warning careful 3>$null; Write-Host shown 6>$null; 1" }
a stream sent to a file: { script: "Write-Warning careful 3> <folder>/warnings.txt" }
output kept and passed on: { script: "1, 2 | Tee-Object -Variable kept; $kept.Count" }
default parameter values:
  { script: "$PSDefaultParameterValues['Sort-Object:Descending'] = $true; 1, 2 | Sort-Object" }
a program's output: { script: "/usr/bin/printf 'a\\nb\\n'", fullLanguage: true }
a program's input: { script: "'b', 'a' | /usr/bin/sort", fullLanguage: true }
a program's errors sent to the output:
  { script: '/bin/sh -c ''echo oops >&2'' 2>&1 | ForEach-Object { "$_" }', fullLanguage: true }
work in parallel: { script: "1..3 | ForEach-Object -Parallel { $_ * 2 } | Sort-Object", fullLanguage: true }
