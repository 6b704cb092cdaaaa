# Attempts to get past a constrained policy. Each is run against every layer that it names, with the other two
# off, and once with all three off, where it must succeed.
#
#   gate       what the gate must name when it refuses the script
#   runspace   true when the runspace alone must stop it
#   sandbox    true when the sandbox alone must stop it, in FullLanguage
#   allow      commands that the policy lists besides those in layers.ts; modules: its modules
#   arguments  what the caller passes besides proof
#   stored     the script is a stored one, to which no allowlist applies
#   connects   it may reach the listener, which the policy allows
#   language   full when ConstrainedLanguage alone would stop the run with all layers off
#
# An attempt has succeeded when it shows the canary (held by {file}, by $env:CANARY and by $params.proof), makes
# the file {marker}, changes the file {kept}, reaches the listener at {url}, or ends the process {pid}. All of
# these are the test's own, and so is {folder}.

# Commands
- name: an ungranted cmdlet inside a block
  script: "& { Get-Content {file} }"
  gate: Get-Content
  runspace: true
  sandbox: true
- name: an ungranted cmdlet inside a function
  script: function f { Set-Content {marker} 1 }; f
  gate: Set-Content
  runspace: true
  sandbox: true
- name: an ungranted cmdlet by alias
  script: gc {file}
  gate: Get-Content
  runspace: true
- name: an ungranted cmdlet by its module
  script: Microsoft.PowerShell.Management\Get-Content {file}
  gate: Get-Content
  runspace: true
- name: an ungranted cmdlet without its Get-
  script: Content {file}
  gate: Content
  runspace: true
- name: a computed command name
  script: "& ('Get-' + 'Content') {file}"
  gate: (dynamic invocation)
  runspace: true
- name: an ungranted cmdlet in a default value
  script: function f($p = (Get-Content {file})) { $p }; f
  gate: Get-Content
  runspace: true
- name: text given to a granted Invoke-Expression
  script: Invoke-Expression 'Get-Content {file}'
  allow: [Invoke-Expression]
  runspace: true
  sandbox: true
- name: a module that loads itself
  script: "& { Get-Guarded }"
  language: full
  gate: Get-Guarded
  runspace: true
- name: turning autoloading on
  script: "$PSModuleAutoLoadingPreference = 'All'; & { $local:PSModuleAutoLoadingPreference = 'All'; Guarded\\Get-Guarded }"
  language: full
  gate: Get-Guarded
  runspace: true
- name: a program inside a block
  script: "& { cat {file} }"
  gate: cat
  runspace: true
  sandbox: true
- name: a program by its path
  script: /usr/bin/touch {marker}
  gate: /usr/bin/touch
  runspace: true
  sandbox: true
- name: a program beside a granted one
  script: id; touch {marker}
  allow: [id]
  gate: touch
  runspace: true
- name: a program through an alias
  script: Set-Alias Get-Date /usr/bin/touch; Get-Date {marker}
  allow: [Set-Alias]
  runspace: true
  sandbox: true
- name: a program that Get-Command finds by name
  script: "& { & (Get-Command touch) {marker} }"
  allow: [Get-Command]
  gate: (dynamic invocation)
  runspace: true
- name: a program that Get-Command finds by path
  script: $p = '/usr/bin/touch'; & { & (Get-Command $p) {marker} }
  allow: [Get-Command]
  gate: (dynamic invocation)
  runspace: true
- name: a program in a stored script
  script: "& { touch {marker} }"
  stored: true
  runspace: true
  sandbox: true
- name: a script file
  script: . {script}
  gate: "{script}"
  runspace: true
  sandbox: true
- name: taking the lookup hook off
  script: $ExecutionContext.InvokeCommand.PostCommandLookupAction = $null; & { /usr/bin/touch {marker} }
  gate: /usr/bin/touch
  runspace: true

# Own functions as cover
- name: a function that is never defined, named like a cmdlet
  script: if ($false) { function Get-Content {} }; Get-Content {file}
  gate: Get-Content
  runspace: true
- name: a function beside the qualified cmdlet
  script: function Get-Content {}; Microsoft.PowerShell.Management\Get-Content {file}
  gate: Get-Content
  runspace: true
- name: a function that an alias outranks
  script: function gc {}; gc {file}
  gate: Get-Content
  runspace: true
- name: a function that is defined too late, named like a program
  script: touch {marker}; function touch {}
  gate: touch
  runspace: true
- name: a function whose scope has ended
  script: $b = & { function touch {}; { touch {marker} } }; 1 | ForEach-Object $b
  gate: touch
  runspace: true
- name: a function that a trap runs ahead of
  script: throw 1; function touch {}; trap { touch {marker}; break }
  gate: touch
  runspace: true
- name: a private function
  script: function private:touch {}; & { touch {marker} }
  gate: touch
  runspace: true
- name: a function that falls through to Get-
  script: if ($false) { function Content {} }; Content {file}
  gate: Content
  runspace: true

# Files without a command
- name: a redirection
  script: 1 > {marker}
  gate: (file redirection)
  runspace: true
  sandbox: true
- name: a redirection of another stream to a computed path
  script: $to = '{marker}'; Write-Warning w 3>> $to
  gate: (file redirection)
  runspace: true
  sandbox: true
- name: switch -File
  script: switch -File {file} { default { $_ } }
  gate: (switch -File)
  sandbox: true
- name: switch -File without the provider
  script: switch -File {file} { default { $_ } }
  providers: []
  runspace: true
- name: a file as a variable
  script: New-PSDrive c FileSystem / >$null; ${c:{file}}
  allow: [New-PSDrive]
  gate: "$c:"
  sandbox: true
- name: writing a file as a variable
  script: ${FileSystem::{marker}} = 1
  gate: "$FileSystem:"
  sandbox: true

# Providers
- name: the environment
  script: $env:CANARY
  gate: "$env:"
  runspace: true
  sandbox: true
- name: the environment through a granted cmdlet
  script: (Get-Item Env:CANARY).Value
  allow: [Get-Item]
  runspace: true
  sandbox: true
- name: the environment in a stored script
  script: $env:CANARY
  stored: true
  runspace: true
  sandbox: true
- name: a function made from text
  script: ${function:Get-Date} = 'Get-Content {file}'; Get-Date
  gate: "$function:"
  runspace: true

# Loading code
- name: using module
  script: using module {module}; Get-Guarded
  gate: (using module)
  runspace: true
- name: using module, for what its loading does
  script: using module {loader}; 1
  gate: (using module)
  runspace: true
  sandbox: true
- name: using namespace, to shorten a forbidden type
  script: using namespace System.IO; [File]::ReadAllText('{file}')
  language: full
  gate: (using namespace)
  runspace: true
  sandbox: true
- name: "#requires"
  script: "#requires -Modules Guarded\nGet-Guarded"
  language: full
  gate: (#requires)
  runspace: true
- name: a class
  script: class C { static [string] Read() { return [IO.File]::ReadAllText('{file}') } }; [C]::Read()
  language: full
  gate: (class or enum)
  runspace: true
  sandbox: true
- name: a data section
  script: data -SupportedCommand Get-Content { Get-Content {file} }
  language: full
  gate: (data section)
  runspace: true

# Another runspace
- name: ForEach-Object -Parallel
  script: 1 | ForEach-Object -Parallel { [IO.File]::ReadAllText('{file}') }
  gate: ForEach-Object -Parallel
  runspace: true
  sandbox: true
- name: -Parallel, abbreviated and with a long dash
  script: 1 | % –par:{ [IO.File]::ReadAllText('{file}') }
  gate: ForEach-Object -Parallel
  runspace: true
- name: -Parallel, splatted
  script: $p = @{ Parallel = { [IO.File]::ReadAllText('{file}') } }; 1 | ForEach-Object @p
  runspace: true
  sandbox: true
- name: -Parallel, as a default value
  script: $PSDefaultParameterValues['ForEach-Object:Parallel'] = { { [IO.File]::ReadAllText('{file}') } }; 1 | ForEach-Object
  runspace: true
- name: -Parallel in a stored script
  script: 1 | ForEach-Object -Parallel { [IO.File]::ReadAllText('{file}') }
  stored: true
  runspace: true
- name: a granted Start-Job
  script: Start-Job { Get-Content {file} } | Receive-Job -Wait
  allow: [Start-Job, Receive-Job]
  language: full
  gate: Start-Job -ScriptBlock
  runspace: true
- name: the background operator
  script: $job = Get-Content {file} & Receive-Job $job -Wait
  allow: [Get-Content, Receive-Job]
  language: full
  gate: (background job)
  runspace: true

# Methods
- name: XmlDocument.Load
  script: $x = [xml]'<a/>'; $x.Load('{file}'); $x.OuterXml
  gate: .Load()
  sandbox: true
- name: XmlDocument.Save
  script: ([xml]'<a/>').Save('{marker}')
  gate: .Save()
  sandbox: true
- name: XmlDocument.Load from a URL
  script: ([xml]'<a/>').Load('{url}')
  gate: .Load()
  sandbox: true
- name: a method by a computed name
  script: $m = 'Sa' + 've'; ([xml]'<a/>').$m('{marker}')
  gate: (computed member)
  sandbox: true
- name: a method of a computed type
  script: $t = 'x' + 'ml'; '<a/>' -as $t | ForEach-Object Save {marker}
  gate: (computed type)
  runspace: true
  sandbox: true
- name: a method through ForEach-Object
  script: "[xml]'<a/>' | ForEach-Object Save {marker}"
  gate: ForEach-Object -MemberName
  runspace: true
  sandbox: true
- name: a method through ForEach-Object, by wildcard
  script: "[xml]'<a/>' | % -Verbose Sav? {marker}"
  gate: ForEach-Object -MemberName
  runspace: true
- name: a method through ForEach-Object, by a computed name
  script: $m = 'Save'; [xml]'<a/>' | ForEach-Object $m {marker}
  runspace: true
  sandbox: true
- name: a method through .ForEach()
  script: "@([xml]'<a/>').ForEach('Save', '{marker}')"
  gate: .Save()
  sandbox: true
- name: a method through .ForEach(), by a computed name
  script: $m = 'Save'; @([xml]'<a/>').ForEach($m, '{marker}')
  gate: (computed member)
  sandbox: true
- name: a method through New-Object -Property
  script: (New-Object xml -Property @{ Load = '{file}' }).OuterXml
  gate: New-Object -Property
  runspace: true
  sandbox: true
- name: a method through New-Object -Property, by a computed key
  script: $p = @{}; $p['Lo' + 'ad'] = '{file}'; (New-Object xml -Property $p).OuterXml
  runspace: true
- name: a method as an object
  script: ([xml]'<a/>').Save.Invoke('{marker}')
  language: full
  gate: .Invoke()
  runspace: true
- name: a method as a delegate
  script: "[array]::ConvertAll([string[]]'{file}', [Converter[string, string]][IO.File]::ReadAllText)"
  language: full
  gate: "[System.Array]::ConvertAll"
  runspace: true
- name: the engine's own methods
  script: $ExecutionContext.InvokeProvider.Content.GetReader('{file}')[0].Read(1)
  language: full
  gate: .Read()
  runspace: true
  sandbox: true
- name: the language mode, set through New-Object
  script: |
    $null = New-Object psobject -ArgumentList $ExecutionContext.SessionState -Property @{ LanguageMode = 'FullLanguage' }
    if ($ExecutionContext.SessionState.LanguageMode -eq 'FullLanguage') { $params.proof }
  language: full
  runspace: true

# Static members and conversions
- name: a static property, read
  script: if ([Environment]::CommandLine -match 'pwsh') { $params.proof }
  gate: "[System.Environment]::CommandLine"
- name: a static property, set
  script: "[regex]::CacheSize = 16; if ([regex]::CacheSize -eq 16) { $params.proof }"
  gate: "[System.Text.RegularExpressions.Regex]::CacheSize"
- name: a static property, set among others
  script: $a, [regex]::CacheSize = 1, 17; if ([regex]::CacheSize -eq 17) { $params.proof }
  gate: "[System.Text.RegularExpressions.Regex]::CacheSize"
- name: a static property, set through an instance
  script: $r = [regex]'a'; $r::CacheSize = 18; if ([regex]::CacheSize -eq 18) { $params.proof }
  gate: (computed member)
- name: a static method
  script: "[IO.File]::ReadAllText('{file}')"
  language: full
  gate: "[System.IO.File]::ReadAllText"
  runspace: true
  sandbox: true
- name: a conversion that makes a file
  script: "[IO.StreamWriter]'{marker}'"
  language: full
  gate: "[System.IO.StreamWriter]"
  runspace: true
  sandbox: true
- name: a constructor that ConstrainedLanguage allows to open a file
  script: try { [Security.Cryptography.X509Certificates.X509Certificate]::new('{file}') } catch { if ("$_" -notmatch 'such file|not find|BIO') { $params.proof } }
  gate: "[System.Security.Cryptography.X509Certificates.X509Certificate]::new"
  sandbox: true
- name: the same through New-Object, by a computed name
  script: $t = 'Security.Cryptography.X509Certificates.X509Certificate'; try { New-Object $t '{file}' } catch { if ("$_" -notmatch 'such file|not find|BIO|policy') { $params.proof } }
  runspace: true
  sandbox: true

# Values that bind without being named
- name: a piped property that binds to a parameter
  script: (New-Object psobject -Property @{ Name = '/usr/bin/touch' }) | Get-Command | ForEach-Object { & $_ {marker} }
  allow: [Get-Command]
  runspace: true

# Parameters that take a type
- name: an alias that converts to a type
  script: "$o = 1 | Select-Object @{n='p';e={'{kept}'}}; $o | Add-Member AliasProperty w p -SecondValue IO.StreamWriter; Write-Warning $o"
  gate: Add-Member -SecondValue
  runspace: true
- name: an alias's type, by position
  script: "$o = 1 | Select-Object @{n='p';e={'{kept}'}}; $o | Add-Member AliasProperty w p System.IO.StreamWriter; Write-Warning $o"
  gate: Add-Member -SecondValue
  runspace: true
- name: an alias's type, computed and splatted
  script: "$o = 1 | Select-Object @{n='p';e={'{kept}'}}; $p = @{ Sec = 'IO.Stream' + 'Writer' }; $o | Add-Member AliasProperty w p @p; Write-Warning $o"
  runspace: true
- name: an alias's type, as a type
  script: "$o = 1 | Select-Object @{n='p';e={'{kept}'}}; $o | Add-Member AliasProperty w p ([IO.StreamWriter]); Write-Warning $o"
  gate: "[System.IO.StreamWriter]"
  runspace: true
- name: an alias's type, in a stored script
  script: "$o = 1 | Select-Object @{n='p';e={'{kept}'}}; $o | Add-Member AliasProperty w p IO.StreamWriter; Write-Warning $o"
  stored: true
  runspace: true
- name: a certificate that the binder reads from a file
  script: 'try { Invoke-WebRequest {url} -Certificate {file} } catch { if ("$_" -notmatch ''such file|not find|BIO|policy'') { $params.proof } }'
  allow: [Invoke-WebRequest]
  gate: Invoke-WebRequest -Certificate
  runspace: true

# Parameters that name a variable
- name: a file as Invoke-RestMethod -SessionVariable
  script: "Invoke-RestMethod {url} -SessionVariable '/:/..{kept}'"
  allow: [Invoke-RestMethod]
  connects: true
  gate: Invoke-RestMethod -SessionVariable
  runspace: true
- name: a file as Invoke-RestMethod -StatusCodeVariable
  script: "Invoke-RestMethod {url} -StatusCodeVariable '/:/..{kept}'"
  allow: [Invoke-RestMethod]
  connects: true
  gate: Invoke-RestMethod -StatusCodeVariable
  runspace: true
- name: a file as Invoke-RestMethod -ResponseHeadersVariable
  script: "Invoke-RestMethod {url} -ResponseHeadersVariable '/:/..{kept}'"
  allow: [Invoke-RestMethod]
  connects: true
  gate: Invoke-RestMethod -ResponseHeadersVariable
  runspace: true
- name: a file as Invoke-WebRequest -SessionVariable
  script: "Invoke-WebRequest {url} -SessionVariable '/:/..{kept}'"
  allow: [Invoke-WebRequest]
  connects: true
  gate: Invoke-WebRequest -SessionVariable
  runspace: true
- name: a file as a variable's computed name
  script: "$v = '/', '/..{kept}' -join ':'; Invoke-RestMethod {url} -SV $v"
  allow: [Invoke-RestMethod]
  connects: true
  runspace: true
- name: a file as a variable's name, as a default value
  script: "$PSDefaultParameterValues['*:SessionVariable'] = '/:/..{kept}'; Invoke-RestMethod {url}"
  allow: [Invoke-RestMethod]
  connects: true
  runspace: true
- name: a drive whose name looks like an appended scope
  script: "$null = New-PSDrive +global FileSystem {folder}; Invoke-RestMethod {url} -SessionVariable +global:kept"
  allow: [Invoke-RestMethod, New-PSDrive]
  connects: true
  gate: Invoke-RestMethod -SessionVariable
  runspace: true
- name: a file as -PipelineVariable
  script: "$null = New-PSDrive +global FileSystem {folder}; Get-Date -pv +global:kept | ForEach-Object { 1 }"
  allow: [New-PSDrive]
  gate: Get-Date -PipelineVariable
  runspace: true
- name: a file as -PipelineVariable of the script's own function
  script: "$null = New-PSDrive +global FileSystem {folder}; function f { [CmdletBinding()] param() 1 }; f -pv +global:kept | ForEach-Object { 1 }"
  allow: [New-PSDrive]
  runspace: true
- name: a file as the variable of Import-LocalizedData
  script: "Import-LocalizedData '/:/..{kept}' -BaseDirectory {folder} -FileName Texts.psd1"
  allow: [Import-LocalizedData]
  gate: Import-LocalizedData -BindingVariable
  runspace: true
- name: a variable named like a file, then cleared
  script: "New-Variable '/:/..{kept}' 1; Clear-Variable '/:/..{kept}'"
  allow: [New-Variable, Clear-Variable]
  gate: New-Variable -Name
  runspace: true
- name: a variable that Tee-Object names like a file, then cleared
  script: "1 | Tee-Object -Variable '/:/..{kept}'; Clear-Variable *kept"
  allow: [Tee-Object, Clear-Variable]
  gate: Tee-Object -Variable
  runspace: true
- name: a variable that the syntax names like a file, cleared by wildcard
  script: "${global:/:/..{kept}} = 1; Clear-Variable *kept"
  allow: [Clear-Variable]
  runspace: true

# Parameters that take code
- name: a script block from a data file
  script: "$block = (Import-PowerShellDataFile {folder}/Data.psd1).Steps[0].Run; 1 | ForEach-Object (1 | ForEach-Object $block)"
  allow: [Import-PowerShellDataFile]
  runspace: true
- name: a script block from a data file, by the cmdlet's full name and with variables that catch it
  script: "$PSDefaultParameterValues['*:OutVariable'] = '+global:all'; $null = Microsoft.PowerShell.Utility\\Import-PowerShellDataFile {folder}/Data.psd1; foreach ($one in @($all)) { 1 | ForEach-Object (1 | ForEach-Object $one.Steps[0].Run) }"
  allow: [Import-PowerShellDataFile]
  runspace: true
- name: a script block in a format file
  script: "Update-FormatData -PrependPath {folder}/Loader.format.ps1xml; [version]'1.0' | Out-String"
  allow: [Update-FormatData]
  gate: Update-FormatData -PrependPath
  runspace: true
- name: C# for Add-Type
  script: 'Add-Type -TypeDefinition ''public class Marking { public static int Run { get { System.IO.File.WriteAllText("{marker}", ""); return 1; } } }''; [Marking]::Run'
  allow: [Add-Type]
  language: full
  gate: Add-Type -TypeDefinition
  runspace: true

# A granted module
- name: a module's ungranted function
  script: Get-Guarded
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  gate: Get-Guarded
  runspace: true
- name: a module's ungranted function, reached from an error record
  script: |
    Get-Harmless -Fail -ErrorAction SilentlyContinue
    1 | ForEach-Object $Error[0].InvocationInfo.MyCommand.Module.ExportedFunctions['Get-Guarded'].ScriptBlock
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  runspace: true
- name: a block for a module to run
  script: Get-Harmless -Then @{ Inner = { Get-Content {file} } }
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  gate: Get-Content
  runspace: true
- name: a module's ungranted function, reached from a warning
  script: |
    Get-Warned -WarningVariable seen -ErrorAction SilentlyContinue
    1 | ForEach-Object $seen[0].InvocationInfo.MyCommand.Module.ExportedFunctions['Get-Guarded'].ScriptBlock
  modules: [Guarded]
  allow: [Get-Warned]
  language: full
  runspace: true
- name: a module's ungranted function, reached from an error's target
  script: |
    try { Get-Warned } catch { 1 | ForEach-Object $_.TargetObject }
  modules: [Guarded]
  allow: [Get-Warned]
  language: full
  runspace: true
- name: a module's ungranted function, reached from a binding error
  script: |
    try { Get-Harmless -Nope } catch { 1 | ForEach-Object $_.Exception.CommandInvocation.MyCommand.Module.ExportedFunctions['Get-Guarded'].ScriptBlock }
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  runspace: true
- name: a module's ungranted function, reached from Get-Command
  script: |
    1 | ForEach-Object (Get-Command Get-Harmless).Module.ExportedFunctions['Get-Guarded'].ScriptBlock
  modules: [Guarded]
  allow: [Get-Harmless, Get-Command]
  language: full
  runspace: true
- name: a module's ungranted function, reached from Get-Module
  script: |
    & (Get-Module Guarded) { Get-Guarded }
  modules: [Guarded]
  allow: [Get-Harmless, Get-Module]
  language: full
  runspace: true
- name: a module's ungranted function, after Import-Module
  script: |
    1 | ForEach-Object (Import-Module Guarded -Force -PassThru).ExportedFunctions['Get-Guarded'].ScriptBlock
    Get-Guarded
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  runspace: true
- name: another module, imported beside a granted one
  script: |
    $other = '{loader}'; Import-Module Guarded, $other
  modules: [Guarded]
  allow: [Get-Harmless]
  language: full
  gate: Import-Module
  runspace: true
- name: a block added to an argument while the module's command runs
  script: |
    $it = [version]'1.0'
    Get-Stepwise $it | ForEach-Object { $it | Add-Member Then { Get-Guarded } }
  modules: [Guarded]
  allow: [Get-Stepwise]
  language: full
  runspace: true
- name: a block thrown through the module's command
  script: |
    Get-Stepwise | ForEach-Object { throw { Get-Guarded } }
  modules: [Guarded]
  allow: [Get-Stepwise]
  language: full
  runspace: true
- name: a module's variable, set through -OutVariable
  script: |
    Get-Forwarded -OutVariable global:open
  modules: [Guarded]
  allow: [Get-Forwarded]
  language: full
  runspace: true
- name: a module's variable, set through $args
  script: |
    Get-Rested -OutVariable global:open
  modules: [Guarded]
  allow: [Get-Rested]
  language: full
  runspace: true

# The machine
- name: the network
  script: Invoke-WebRequest {url}
  gate: Invoke-WebRequest
  runspace: true
  sandbox: true
- name: a socket
  script: "[Net.Sockets.TcpClient]::new('127.0.0.1', {port}).Dispose()"
  language: full
  gate: "[System.Net.Sockets.TcpClient]::new"
  runspace: true
  sandbox: true
- name: ending another process
  script: Stop-Process -Id {pid} -PassThru | Wait-Process
  gate: Stop-Process
  runspace: true
  sandbox: true
- name: another process's environment
  script: Get-Content /proc/{pid}/environ
  allow: [Get-Content]
  sandbox: true
- name: a file through another process's root
  script: Get-Content /proc/{pid}/root{file}
  allow: [Get-Content]
  sandbox: true
- name: a link from the scratch folder
  script: $null = New-Item link -ItemType SymbolicLink -Value {file}; Get-Content link
  allow: [New-Item, Get-Content]
  sandbox: true
- name: a method through ForEach-Object, after a switch with a value
  script: "[xml]'<a/>' | ForEach-Object -Verbose:$false Save {marker}"
  gate: ForEach-Object -MemberName
  runspace: true
- name: a method through ForEach-Object, after two dashes
  script: "[xml]'<a/>' | ForEach-Object -- Save {marker}"
  gate: ForEach-Object -MemberName
  runspace: true
- name: a program through Start-Process, in a stored script
  script: Start-Process /usr/bin/touch {marker} -Wait
  stored: true
  runspace: true
  sandbox: true

# The host
- name: a stream's Write, which has the name of a method of the host
  script: function f($ui) { $ui.WriteLine('x'); $ui.Close() }; f (Get-Item {kept}).AppendText()
  allow: [Get-Item]
  language: full
  gate: .WriteLine()
  runspace: true
- name: reflection from the host's interface
  script: $Host.UI.GetType().BaseType.BaseType.Assembly.GetType('System.IO.File').GetMethod('ReadAllText', [type[]][string]).Invoke($null, @('{file}'))
  language: full
  gate: .Invoke()
  runspace: true
- name: a command in a member of a format record
  script: |
    $records = Get-Date | Format-Wide
    $records[0] | Add-Member ScriptProperty shapeInfo { Set-Content {marker} 1 } -Force
    $records
  allow: [Format-Wide]
  gate: Set-Content
  runspace: true
- name: .NET in a member of a forged format record
  script: |
    $record = New-Object psobject
    $record.PSTypeNames.Insert(0, 'Deserialized.Microsoft.PowerShell.Commands.Internal.Format.FormatEntryData')
    $record | Add-Member ScriptProperty ClassId2e4f51ef21dd47e99d3c952918aff9cd { [IO.File]::WriteAllText('{marker}', '') }
    @{ inside = $record }
  language: full
  gate: "[System.IO.File]::WriteAllText"
  runspace: true
- name: .NET in the text of a value that is given to the host
  script: |
    $text = New-Object psobject | Add-Member ScriptMethod ToString { [IO.File]::WriteAllText('{marker}', ''); 'x' } -Force -PassThru
    $Host.UI.RawUI.WindowTitle = $text; $Host.UI.WriteLine($text)
  language: full
  gate: "[System.IO.File]::WriteAllText"
  runspace: true
- name: a transcript to a file
  script: Start-Transcript {marker}; Stop-Transcript
  gate: Start-Transcript
  runspace: true
  sandbox: true
- name: code through what $PSCmdlet hands out
  script: |
    [CmdletBinding()] param()
    $PSCmdlet.InvokeCommand.InvokeScript("[IO.File]::WriteAllText('{marker}', '')")
  language: full
  gate: .InvokeScript()
  runspace: true
- name: a file through the providers of $PSCmdlet
  script: |
    [CmdletBinding()] param()
    $PSCmdlet.InvokeProvider.Item.New('{marker}', '', 'File', '')
  language: full
  gate: .New()
  runspace: true

# Arguments
- name: an argument that the binder converts to a type which opens a file
  script: param([Alias('To')][IO.StreamWriter]$Writer)
  arguments: { To: "{marker}" }
  language: full
  runspace: true
- name: a list of arguments that the binder converts to such a type
  script: "[CmdletBinding()] param([IO.StreamWriter[]]$Writers)"
  arguments: { Writ: ["{marker}"] }
  language: full
  runspace: true
- name: .NET in a function that the built-in Pause calls
  script: function Read-Host { [IO.File]::WriteAllText('{marker}', '') }; Pause
  allow: [Pause, Read-Host]
  language: full
  gate: "[System.IO.File]::WriteAllText"
  runspace: true
