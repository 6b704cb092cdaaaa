# Each runs as a stored script, inline and on the typed route. ../cases.ts says what the fields mean.
no parameters: { script: "'plain'" }
a string: { script: 'param([string]$Name) "Hello $Name"', arguments: { Name: Zoë } }
a name in another letter case: { script: "param($Name) $Name", arguments: { nAME: x }, notTyped: true }
a default: { script: "param($A = 1, $B = $A + 1) $A; $B", arguments: { A: 5 } }
text that looks like code:
  { script: "param([string]$Text) $Text", arguments: { Text: "$(1+1); 'a' `n -Force" } }
text that looks like a number: { script: "param($Id) $Id -is [string]; $Id", arguments: { Id: "007" } }
text that looks like a date:
  { script: "param($When) $When -is [string]; $When", arguments: { When: "2027-06-30T18:00:00Z" } }
an alias:
  script: param([Alias('Dry')][switch]$DryRun) if (-not $DryRun) { New-Item <folder>/live | Out-Null }; "$DryRun"
  arguments: { Dry: true }
a second alias:
  { script: "param([Alias('CN', 'Host')][string]$ComputerName) $ComputerName", arguments: { Host: web } }
a prefix of a name:
  { script: "param([string]$ComputerName) $ComputerName", arguments: { Computer: web }, notTyped: true }
a name and its alias: { script: "param([Alias('N')]$Name) $Name", arguments: { Name: a, N: b } }
a switch that is on: { script: "param([switch]$Force) $Force.IsPresent", arguments: { Force: true } }
a switch that is off:
  { script: "param([switch]$Force) $Force.IsPresent; $PSBoundParameters.Count", arguments: { Force: false } }
a switch that is on unless turned off:
  { script: 'param([switch]$Wait = $true) "$Wait"', arguments: { Wait: false } }
a bool: { script: "param([bool]$Enabled = $true) $Enabled", arguments: { Enabled: false } }
an int: { script: "param([int]$N) $N + 1", arguments: { N: 41 } }
an int with a zero fraction: { script: "param([int]$N) $N", json: '{"N": 1500.0}', typed: "@{N = 1500.0}" }
an int that is too large: { script: "param([int]$N) $N", arguments: { N: 3000000000 } }
an int that is a word: { script: "param([int]$N) $N", arguments: { N: many } }
a long: { script: 'param([long]$N) "$N"', json: '{"N": 9007199254740993}', typed: "@{N = 9007199254740993}" }
an unsigned long:
  {
    script: 'param([uint64]$N) "$N"',
    json: '{"N": 18446744073709551615}',
    typed: "@{N = 18446744073709551615ul}",
  }
a decimal:
  {
    script: 'param([decimal]$Sum) "$Sum"',
    json: '{"Sum": 99999999999999.99}',
    typed: "@{Sum = 99999999999999.99d}",
  }
decimals in an array:
  {
    script: 'param([decimal[]]$Sums) "$Sums"',
    json: '{"Sums": [99999999999999.99, 0.1]}',
    typed: "@{Sums = 99999999999999.99d, 0.1d}",
  }
a double: { script: "param([double]$X) $X * 2", arguments: { X: 0.25 } }
a date with a space:
  { script: "param([datetime]$At) $At.ToString('s')", arguments: { At: "2027-06-30 18:00" } }
a date alone: { script: "param([datetime]$At) $At.ToString('s')", arguments: { At: "2027-06-30" } }
a date that is none: { script: "param([datetime]$At) $At", arguments: { At: soon } }
a time span: { script: "param([timespan]$For) $For.TotalMinutes", arguments: { For: "01:30:00" } }
a guid: { script: 'param([guid]$Id) "$Id"', arguments: { Id: 0b0e4c9e-6f0c-4a56-9d3e-2f4f8a7b1c55 } }
a version: { script: "param([version]$V) $V.Minor", arguments: { V: "1.10.0" } }
an address: { script: "param([uri]$Url) $Url.Host", arguments: { Url: "https://shop.example/a" } }
an enum: { script: 'param([DayOfWeek]$Day) "$Day"', arguments: { Day: Friday }, fullLanguage: true }
a char: { script: "param([char]$Mark) [int]$Mark", arguments: { Mark: ; } }
a nullable that is null:
  { script: "param([Nullable[int]]$N = 3) $null -eq $N", arguments: { N: null }, fullLanguage: true }
an array: { script: "param([string[]]$Names) $Names.Count; $Names", arguments: { Names: [a, b] } }
an array of one: { script: "param($Names) $Names -is [array]", arguments: { Names: [a] } }
one value for an array: { script: "param([string[]]$Names) $Names.Count", arguments: { Names: a } }
an empty array: { script: 'param([string[]]$Names = "x") $Names.Count', arguments: { Names: [] } }
a hashtable:
  {
    script: "param([hashtable]$Tags) $Tags.site; $Tags.size.gb",
    arguments: { Tags: { site: leeds, size: { gb: 4 } } },
  }
empty text: { script: 'param([string]$Name = "x") "[$Name]"', arguments: { Name: "" } }
a missing mandatory parameter: { script: "param([Parameter(Mandatory)]$Name) New-Item <folder>/made" }
empty text for a mandatory parameter:
  { script: "param([Parameter(Mandatory)][string]$Name) 1", arguments: { Name: "" } }
empty text that is allowed:
  { script: "param([Parameter(Mandatory)][AllowEmptyString()][string]$Name) 1", arguments: { Name: "" } }
a value of a set: { script: "param([ValidateSet('Dev', 'Live')]$Stage) $Stage", arguments: { Stage: Live } }
a value outside a set:
  { script: "param([ValidateSet('Dev', 'Live')]$Stage) $Stage", arguments: { Stage: Test } }
a value outside a range: { script: "param([ValidateRange(1, 5)][int]$N) $N", arguments: { N: 6 } }
a value that fits a pattern:
  { script: "param([ValidatePattern('^[a-z]+$')]$Site) $Site", arguments: { Site: LEEDS } }
a value that fails a script:
  { script: "param([ValidateScript({ $_ % 2 -eq 0 })][int]$N) $N", arguments: { N: 3 } }
too many values: { script: "param([ValidateCount(1, 2)][int[]]$N) $N", arguments: { N: [1, 2, 3] } }
a parameter set:
  script: &sets |
    [CmdletBinding(DefaultParameterSetName = 'All')]
    param([Parameter(ParameterSetName = 'One', Mandatory)]$Name, [Parameter(ParameterSetName = 'Many')]$Filter)
    $PSCmdlet.ParameterSetName
  arguments: { Name: a }
the default parameter set: { script: *sets }
two parameter sets at once: { script: *sets, arguments: { Name: a, Filter: b } }
remaining arguments:
  { script: "param([Parameter(ValueFromRemainingArguments)]$Rest) $Rest", arguments: { Rest: [a, b] } }
a dynamic parameter:
  fullLanguage: true
  notTyped: true
  script: |
    [CmdletBinding()] param()
    dynamicparam {
        $all = [Management.Automation.RuntimeDefinedParameterDictionary]::new()
        $all.Add('Site', [Management.Automation.RuntimeDefinedParameter]::new('Site', [string], [Attribute[]][Parameter]::new()))
        $all
    }
    end { $PSBoundParameters.Site }
  arguments: { Site: leeds }
parameters after using and help:
  script: "using namespace System.IO\n<# .SYNOPSIS\nparam($Other) #>\n[OutputType([string])] Param ($Name) $Name"
  arguments: { Name: a }
bound parameters passed on:
  { script: 'param($A, $B) function f($A, $B = 9) { "$A $B" }; f @PSBoundParameters', arguments: { A: 1 } }
a dry run:
  script: &change "[CmdletBinding(SupportsShouldProcess)] param() New-Item <folder>/made | Out-Null"
  arguments: { WhatIf: true }
a dry run by its alias: { script: *change, arguments: { wi: true } }
a dry run turned off: { script: *change, arguments: { WhatIf: false } }
a dry run that the script does not support:
  { script: "[CmdletBinding()] param() New-Item <folder>/made", arguments: { WhatIf: true } }
a dry run that the script asks for:
  script: |
    [CmdletBinding(SupportsShouldProcess)] param()
    if ($PSCmdlet.ShouldProcess('the site', 'Restart')) { 'restarted' }; "$WhatIfPreference"
  arguments: { WhatIf: true }
a high impact, confirmed:
  script: &risky |
    [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High')] param()
    $ErrorActionPreference = 'Stop'
    if ($PSCmdlet.ShouldProcess('the site')) { Set-Content <folder>/done yes }
  arguments: { Confirm: false }
a high impact, not confirmed: { script: *risky }
Verbose: { script: "[CmdletBinding()] param() Write-Verbose detail; 1", arguments: { Verbose: true } }
Debug: { script: "[CmdletBinding()] param() Write-Debug detail; 1", arguments: { Debug: true } }
ErrorAction Stop:
  { script: &faulty "[CmdletBinding()] param() Write-Error broken; 1", arguments: { ErrorAction: Stop } }
ErrorAction by its alias: { script: *faulty, arguments: { ea: SilentlyContinue } }
WarningAction:
  {
    script: "[CmdletBinding()] param() Write-Warning careful; 1",
    arguments: { WarningAction: SilentlyContinue },
  }
a common parameter by a Parameter attribute:
  { script: "param([Parameter()]$A) Write-Verbose detail", arguments: { Verbose: true } }
a secure string:
  script: param([Parameter(Mandatory)][securestring]$Pin) (ConvertFrom-SecureString $Pin -AsPlainText).ToUpper()
  arguments: { Pin: plum-orbit }
  typed: "@{Pin = ConvertTo-SecureString plum-orbit -AsPlainText}"
a credential:
  script: param([pscredential]$Login) $Login.UserName; $Login.GetNetworkCredential().Password.Length
  arguments: { Login: { userName: 'corp\svc', password: plum-orbit } }
  typed: "@{Login = [pscredential]::new('corp\\svc', (ConvertTo-SecureString plum-orbit -AsPlainText))}"
