# Each runs as a stored script named main.ps1. ../cases.ts says what the fields mean.
its own name: { script: "$MyInvocation.MyCommand.Name; Split-Path $PSCommandPath -Leaf" }
its own folder:
  { script: "$PSScriptRoot -eq (Split-Path $MyInvocation.MyCommand.Path); $PSScriptRoot.Length -gt 1" }
its folder by its definition:
  { script: "(Split-Path -Parent $MyInvocation.MyCommand.Definition) -eq $PSScriptRoot" }
its folder in a default:
  {
    script: 'param($List = "$PSScriptRoot/list.txt") Get-Content $List | ForEach-Object { "$_" }',
    files: { list.txt: "a\nb" },
  }
its folder in a function: { script: "function f { $PSScriptRoot }; (f) -eq $PSScriptRoot" }
its kind of command:
  { script: '"$($MyInvocation.MyCommand.CommandType)"; $MyInvocation.InvocationName -ne "."' }
its own help:
  {
    script: "<#\n.SYNOPSIS\nCounts parts.\n#>\nparam()\n(Get-Help $PSCommandPath).Synopsis",
    fullLanguage: true,
  }
the script scope: { script: "$n = 1; function f { $script:n++ }; f; $n; $null -eq $global:n" }
dot-sourcing:
  script: . "$PSScriptRoot/lib.ps1"; Get-Greeting; $shared
  files: &library { lib.ps1: "$shared = 7; function Get-Greeting { 'hello' }" }
dot-sourcing with a backslash: { script: '. $PSScriptRoot\lib.ps1; Get-Greeting', files: *library }
dot-sourcing by Join-Path: { script: ". (Join-Path $PSScriptRoot 'lib.ps1'); Get-Greeting", files: *library }
dot-sourcing a folder:
  script: Get-ChildItem "$PSScriptRoot/lib/*.ps1" | ForEach-Object { . $_.FullName }; One; Two
  files: { lib/a.ps1: "function One { 1 }", lib/b.ps1: "function Two { 2 }" }
dot-sourcing in two steps:
  script: . "$PSScriptRoot/lib/outer.ps1"
  files: { lib/outer.ps1: '. "$PSScriptRoot/inner.ps1"', lib/inner.ps1: "Split-Path $PSScriptRoot -Leaf" }
dot-sourcing a missing file: { script: 'try { . "$PSScriptRoot/none.ps1" } catch { $_.CategoryInfo.Reason }' }
calling a sibling:
  script: '$x = 1; & "$PSScriptRoot/other.ps1" -Name a; $x'
  files: { other.ps1: 'param($Name) $x = 2; "got $Name"; Split-Path $MyInvocation.ScriptName -Leaf' }
piping to a sibling:
  { script: '1, 2 | & "$PSScriptRoot/other.ps1"', files: { other.ps1: "process { $_ * 2 }" } }
a sibling's exit code:
  { script: '& "$PSScriptRoot/other.ps1"; $?; $LASTEXITCODE', files: { other.ps1: exit 4 } }
a sibling that throws: { script: '& "$PSScriptRoot/other.ps1"; 1', files: { other.ps1: "throw 'broken'" } }
a dry run reaches a sibling:
  script: '[CmdletBinding(SupportsShouldProcess)] param() & "$PSScriptRoot/other.ps1"'
  files: { other.ps1: Set-Content <folder>/made x }
  arguments: { WhatIf: true }
a CSV file:
  {
    script: 'Import-Csv "$PSScriptRoot/data/sites.csv"',
    files: { data/sites.csv: "name,size\nleeds,4\nyork,2" },
  }
a JSON file:
  { script: 'Get-Content "$PSScriptRoot/c.json" -Raw | ConvertFrom-Json', files: { c.json: '{"port": 80}' } }
a data file:
  { script: '(Import-PowerShellDataFile "$PSScriptRoot/c.psd1").Port', files: { c.psd1: "@{Port = 80}" } }
copying its own file: { script: 'Copy-Item "$PSScriptRoot/page.txt" <folder>', files: { page.txt: Grüße } }
its own module:
  script: Import-Module "$PSScriptRoot/Tools.psm1"; Get-Tool; [bool](Get-Command Hide-Tool -ErrorAction Ignore)
  files:
    {
      Tools.psm1: "function Get-Tool { Hide-Tool }; function Hide-Tool { 'saw' }; Export-ModuleMember Get-Tool",
    }
its own module with a manifest:
  script: Import-Module "$PSScriptRoot/Tools" -Force; Get-Tool
  files:
    Tools/Tools.psd1: "@{RootModule = 'Tools.psm1'; ModuleVersion = '1.0'; FunctionsToExport = 'Get-Tool'}"
    Tools/Tools.psm1: "function Get-Tool { 'saw' }"
using its own module:
  { script: "using module ./Tools.psm1\nGet-Tool", files: { Tools.psm1: "function Get-Tool { 'saw' }" } }
a class from its own module:
  script: "using module ./Types.psm1\n[Site]::new('york').Describe()"
  files:
    {
      Types.psm1: 'class Site { $Name; Site($n) { $this.Name = $n } [string] Describe() { return "site $($this.Name)" } }',
    }
  fullLanguage: true
a class and an enum:
  {
    script: 'enum Stage { Dev; Live }; class Site { [Stage]$Stage = 1 }; "$([Site]::new().Stage)"',
    fullLanguage: true,
  }
using a namespace:
  {
    script: "using namespace System.Text\n[StringBuilder]::new('a').Append('b').ToString()",
    fullLanguage: true,
  }
exit without a code: { script: "1; exit; 2" }
exit 0: { script: "1; exit 0" }
exit 3: { script: "Set-Content <folder>/before x; exit 3; Set-Content <folder>/after x" }
exit in a function: { script: "function f { exit 5 }; f; 2" }
exit in try: { script: "try { exit 2 } finally { Set-Content <folder>/cleaned x }" }
a program that fails last: { script: "1; /usr/bin/false", fullLanguage: true }
a program's exit code passed on: { script: "/bin/sh -c 'exit 7'; exit $LASTEXITCODE", fullLanguage: true }
return: { script: "1; return 2; 3" }
named blocks: { script: "begin { 1 } process { 2 } end { 3 } clean { Set-Content <folder>/cleaned x }" }
a trap: { script: "trap { 'trapped'; continue }; throw 'x'; 'after'" }
strict mode: { script: "Set-StrictMode -Version Latest; $missing; 1" }
the line of an error:
  {
    script: "\n\ntry { throw 'x' } catch { $_.InvocationInfo.ScriptLineNumber; Split-Path $_.InvocationInfo.ScriptName -Leaf }",
  }
a version that is met: { script: "#requires -Version 5.1\n1" }
a version that is not met: { script: "#requires -Version 99.0\nNew-Item <folder>/made" }
an edition that is met: { script: "#Requires -PSEdition Core\n1" }
an edition that is not met: { script: "#requires -PSEdition Desktop\nNew-Item <folder>/made" }
a required module: { script: "#requires -Modules Stock\nGet-Stock" }
a required module that is missing: { script: "#requires -Modules NoSuchModule\nNew-Item <folder>/made" }
a required module that is too old:
  { script: "#requires -Modules @{ModuleName = 'Stock'; ModuleVersion = '9.0'}\nNew-Item <folder>/made" }
a sibling's requirement:
  {
    script: 'try { & "$PSScriptRoot/other.ps1" } catch { 2 }',
    files: { other.ps1: "#requires -Version 99.0\n1" },
  }
a syntax error: { script: "New-Item <folder>/made; if (1 {" }
Windows line ends and a shebang:
  {
    script: "#!/usr/bin/env pwsh\r\n$t = @'\r\na\r\nb\r\n'@\r\n$t.Length\r\n",
    differs: { see: Windows line ends, output: [3] },
  }
