import type { Verdict } from './verdicts.ts';

/** Parameters' names, by what the parameter takes. */
export type Verdicts = Partial<Record<Verdict, string>>;

/** The parameters that no one cmdlet declares: the common ones, those for paging, and the providers' dynamic ones. */
export const sharedVerdicts: Verdicts = {
  listVariable: 'ErrorVariable WarningVariable InformationVariable OutVariable',
  variable: 'PipelineVariable',
  data: `Verbose Debug ErrorAction WarningAction InformationAction ProgressAction OutBuffer WhatIf Confirm
    UseTransaction IncludeTotalCount Skip First Options FromSession ToSession Attributes FollowSymlink Directory
    File Hidden ReadOnly System Encoding AsByteStream NoNewline Delimiter Wait Raw OlderThan NewerThan`,
};

/**
 * Every parameter of every built-in cmdlet of PowerShell 7.4 to 7.6 on Linux. The verdicts are model-labelled, from
 * the parameters' names and types and from PowerShell's source. A parameter that is not here is refused.
 */
export const cmdletVerdicts: Record<string, Verdicts> = {
  'Add-Content': {
    textCode: 'Value',
    data: 'PassThru Path LiteralPath Filter Include Exclude Force Credential',
  },
  'Add-History': { textCode: 'InputObject', data: 'Passthru' },
  'Add-Member': {
    memberKind: 'MemberType',
    property: 'Name NotePropertyName NotePropertyMembers',
    block: 'Value',
    conversion: 'SecondValue',
    typeLabel: 'TypeName',
    data: 'InputObject Force PassThru NotePropertyValue',
  },
  'Add-Type': {
    freeCode: `TypeDefinition MemberDefinition Path LiteralPath AssemblyName ReferencedAssemblies
      CompilerOptions`,
    data: `Name Namespace UsingNamespace Language OutputAssembly OutputType PassThru IgnoreWarnings`,
  },
  'Clear-Content': { data: 'Path LiteralPath Filter Include Exclude Force Credential' },
  'Clear-History': { data: 'Id CommandLine Count Newest' },
  'Clear-Host': {},
  'Clear-Item': { data: 'Path LiteralPath Force Filter Include Exclude Credential' },
  'Clear-ItemProperty': {
    property: 'Name',
    data: 'Path LiteralPath PassThru Force Filter Include Exclude Credential',
  },
  'Clear-Variable': {
    clearedVariable: 'Name',
    variableFilter: 'Include Exclude',
    data: 'Force PassThru Scope',
  },
  'Compare-Object': {
    property: 'Property',
    data: `ReferenceObject DifferenceObject SyncWindow ExcludeDifferent IncludeEqual PassThru Culture
      CaseSensitive`,
  },
  'Convert-Path': { data: 'Path LiteralPath Force' },
  'ConvertFrom-CliXml': { data: 'InputObject' },
  'ConvertFrom-Csv': { data: 'Delimiter UseCulture InputObject Header' },
  'ConvertFrom-Json': { data: 'InputObject AsHashtable Depth NoEnumerate DateKind' },
  'ConvertFrom-Markdown': { data: 'Path LiteralPath InputObject AsVT100EncodedString' },
  'ConvertFrom-SecureString': { data: 'SecureString AsPlainText SecureKey Key' },
  'ConvertFrom-StringData': { data: 'StringData Delimiter' },
  'ConvertTo-CliXml': { data: 'InputObject Depth' },
  'ConvertTo-Csv': {
    data: `InputObject Delimiter UseCulture IncludeTypeInformation NoTypeInformation QuoteFields
      UseQuotes NoHeader`,
  },
  'ConvertTo-Html': {
    property: 'Property',
    data: `InputObject Body Head Title As CssUri Fragment PostContent PreContent Meta Charset
      Transitional`,
  },
  'ConvertTo-Json': { data: 'InputObject Depth Compress EnumsAsStrings AsArray EscapeHandling' },
  'ConvertTo-SecureString': { data: 'String AsPlainText Force SecureKey Key' },
  'ConvertTo-Xml': { data: 'Depth InputObject NoTypeInformation As' },
  'Copy-Item': {
    data: `Path LiteralPath Destination Container Force Filter Include Exclude Recurse PassThru
      Credential`,
  },
  'Copy-ItemProperty': {
    property: 'Name',
    data: 'Path LiteralPath Destination PassThru Force Filter Include Exclude Credential',
  },
  'Debug-Job': { data: 'Job Name Id InstanceId BreakAll' },
  'Debug-Process': { data: 'Id Name InputObject' },
  'Debug-Runspace': { otherRunspace: 'Runspace Name Id InstanceId', data: 'BreakAll' },
  'Disable-ExperimentalFeature': { data: 'Name Scope' },
  'Disable-PSBreakpoint': { data: 'PassThru Breakpoint Id Runspace' },
  'Disable-RunspaceDebug': {
    data: 'RunspaceName Runspace RunspaceId RunspaceInstanceId ProcessName AppDomainName',
  },
  'Enable-ExperimentalFeature': { data: 'Name Scope' },
  'Enable-PSBreakpoint': { data: 'PassThru Breakpoint Id Runspace' },
  'Enable-RunspaceDebug': {
    data: 'BreakAll RunspaceName Runspace RunspaceId RunspaceInstanceId ProcessName AppDomainName',
  },
  'Enter-PSHostProcess': {
    otherRunspace: 'Process Id Name HostProcessInfo CustomPipeName',
    data: 'AppDomainName',
  },
  'Enter-PSSession': {
    command: 'HostName Options',
    data: `ComputerName Session ConnectionUri InstanceId Id Name EnableNetworkAccess VMId VMName
      Credential ContainerId ConfigurationName RunAsAdministrator Port UseSSL ApplicationName
      AllowRedirection SessionOption Authentication CertificateThumbprint UserName KeyFilePath
      Subsystem ConnectingTimeout SSHTransport`,
  },
  'Exit-PSHostProcess': {},
  'Exit-PSSession': {},
  'Export-Alias': { data: 'Path LiteralPath Name PassThru As Append Force NoClobber Description Scope' },
  'Export-Clixml': { data: 'Depth Path LiteralPath InputObject Force NoClobber Encoding' },
  'Export-Csv': {
    data: `InputObject Path LiteralPath Force NoClobber Encoding Append Delimiter UseCulture
      IncludeTypeInformation NoTypeInformation QuoteFields UseQuotes NoHeader`,
  },
  'Export-FormatData': { data: 'InputObject Path LiteralPath Force NoClobber IncludeScriptBlock' },
  'Export-ModuleMember': { variableFilter: 'Variable', data: 'Function Cmdlet Alias' },
  'Export-PSSession': {
    typeLabel: 'FormatTypeName',
    certificate: 'Certificate',
    data: `OutputModule Force Encoding CommandName AllowClobber ArgumentList CommandType Module
      FullyQualifiedModule Session`,
  },
  'ForEach-Object': {
    block: 'Begin Process End RemainingScripts',
    method: 'MemberName',
    parallel: 'Parallel',
    data: 'InputObject ArgumentList ThrottleLimit TimeoutSeconds AsJob UseNewRunspace',
  },
  'Format-Custom': {
    property: 'Property GroupBy',
    data: 'Depth View ShowError DisplayError Force Expand InputObject',
  },
  'Format-Default': { data: 'InputObject' },
  'Format-Hex': { data: 'Path LiteralPath InputObject Encoding Count Offset Raw' },
  'Format-List': {
    property: 'Property GroupBy',
    data: 'View ShowError DisplayError Force Expand InputObject',
  },
  'Format-Table': {
    property: 'Property GroupBy',
    data: `AutoSize RepeatHeader HideTableHeaders Wrap View ShowError DisplayError Force Expand
      InputObject`,
  },
  'Format-Wide': {
    property: 'Property GroupBy',
    data: 'AutoSize Column View ShowError DisplayError Force Expand InputObject',
  },
  'Get-Alias': { data: 'Name Exclude Scope Definition' },
  'Get-AuthenticodeSignature': { data: 'FilePath LiteralPath SourcePathOrExtension Content' },
  'Get-ChildItem': { data: 'Path LiteralPath Filter Include Exclude Recurse Depth Force Name' },
  'Get-Clipboard': { data: 'Raw Delimiter' },
  'Get-CmsMessage': { data: 'Content Path LiteralPath' },
  'Get-Command': {
    commandSearch: 'Name',
    typeLabel: 'ParameterType',
    data: `Verb Noun Module ExcludeModule FullyQualifiedModule CommandType TotalCount Syntax
      ShowCommandInfo ArgumentList All ListImported ParameterName UseFuzzyMatching
      FuzzyMinimumDistance UseAbbreviationExpansion`,
  },
  'Get-Content': {
    data: 'ReadCount TotalCount Tail Path LiteralPath Filter Include Exclude Force Credential',
  },
  'Get-Credential': { data: 'Credential Message UserName Title' },
  'Get-Culture': { data: 'Name NoUserOverrides ListAvailable' },
  'Get-Date': {
    data: `Date UnixTimeSeconds Year Month Day Hour Minute Second Millisecond DisplayHint UFormat Format
      AsUTC`,
  },
  'Get-Error': { data: 'InputObject Newest' },
  'Get-Event': { data: 'SourceIdentifier EventIdentifier' },
  'Get-EventSubscriber': { data: 'SourceIdentifier SubscriptionId Force' },
  'Get-ExecutionPolicy': { data: 'Scope List' },
  'Get-ExperimentalFeature': { data: 'Name' },
  'Get-FileHash': { data: 'Path LiteralPath InputStream Algorithm' },
  'Get-FormatData': { typeLabel: 'TypeName', data: 'PowerShellVersion' },
  'Get-Help': {
    browser: 'Online',
    data: 'Name Path Category Detailed Full Examples Parameter Component Functionality Role',
  },
  'Get-History': { data: 'Id Count' },
  'Get-Host': {},
  'Get-Item': { data: 'Path LiteralPath Filter Include Exclude Force Credential' },
  'Get-ItemProperty': { property: 'Name', data: 'Path LiteralPath Filter Include Exclude Credential' },
  'Get-ItemPropertyValue': { property: 'Name', data: 'Path LiteralPath Filter Include Exclude Credential' },
  'Get-Job': {
    data: `IncludeChildJob ChildJobState HasMoreData Before After Newest Id Name InstanceId State Command
      Filter`,
  },
  'Get-Location': { data: 'PSProvider PSDrive Stack StackName' },
  'Get-MarkdownOption': {},
  'Get-Member': { property: 'Name', data: 'InputObject MemberType View Static Force' },
  'Get-Module': {
    data: `Name FullyQualifiedName All ListAvailable PSEdition SkipEditionCheck Refresh PSSession
      CimSession CimResourceUri CimNamespace`,
  },
  'Get-PfxCertificate': { data: 'FilePath LiteralPath Password NoPromptForPassword' },
  'Get-Process': { data: 'Name Id InputObject IncludeUserName Module FileVersionInfo' },
  'Get-PSBreakpoint': { variableFilter: 'Variable', data: 'Script Id Command Type Runspace' },
  'Get-PSCallStack': {},
  'Get-PSDrive': { data: 'Name LiteralName Scope PSProvider' },
  'Get-PSHostProcessInfo': { data: 'Name Process Id' },
  'Get-PSProvider': { data: 'PSProvider' },
  'Get-PSSession': {
    data: `ComputerName ApplicationName ConnectionUri ConfigurationName AllowRedirection Name InstanceId
      Credential Authentication CertificateThumbprint Port UseSSL ThrottleLimit State SessionOption
      Id ContainerId VMId VMName`,
  },
  'Get-PSSubsystem': { typeLabel: 'SubsystemType', data: 'Kind' },
  'Get-Random': { data: 'SetSeed Maximum Minimum InputObject Count Shuffle' },
  'Get-Runspace': { data: 'Name Id InstanceId' },
  'Get-RunspaceDebug': {
    data: 'RunspaceName Runspace RunspaceId RunspaceInstanceId ProcessName AppDomainName',
  },
  'Get-ScriptSession': { data: 'Id Session' },
  'Get-SecureRandom': { data: 'Maximum Minimum InputObject Count Shuffle' },
  'Get-TimeZone': { data: 'Id ListAvailable Name' },
  'Get-TraceSource': { data: 'Name' },
  'Get-TypeData': { typeLabel: 'TypeName' },
  'Get-UICulture': {},
  'Get-Unique': { data: 'InputObject AsString OnType CaseInsensitive' },
  'Get-Uptime': { data: 'Since' },
  'Get-Variable': { variableFilter: 'Name Include Exclude', data: 'ValueOnly Scope' },
  'Get-Verb': { data: 'Verb Group' },
  'Group-Object': {
    property: 'Property',
    data: 'NoElement AsHashTable AsString InputObject Culture CaseSensitive',
  },
  'Import-Alias': { command: 'Path LiteralPath', data: 'Scope PassThru Force' },
  'Import-Clixml': { data: 'Path LiteralPath' },
  'Import-Csv': { data: 'Delimiter Path LiteralPath UseCulture Header Encoding' },
  'Import-LocalizedData': {
    variable: 'BindingVariable',
    restrictedFile: 'BaseDirectory FileName',
    command: 'SupportedCommand',
    data: 'UICulture',
  },
  'Import-Module': {
    module: 'Name FullyQualifiedName Assembly ModuleInfo',
    variableFilter: 'Variable',
    otherRunspace: 'UseWindowsPowerShell',
    data: `Global Prefix Function Cmdlet Alias Force SkipEditionCheck PassThru AsCustomObject
      MinimumVersion MaximumVersion RequiredVersion ArgumentList DisableNameChecking NoClobber Scope
      PSSession CimSession CimResourceUri CimNamespace`,
  },
  'Import-PowerShellDataFile': { dataFile: 'Path LiteralPath', data: 'SkipLimitCheck' },
  'Import-PSSession': {
    typeLabel: 'FormatTypeName',
    certificate: 'Certificate',
    textCode: 'Session',
    data: `Prefix DisableNameChecking CommandName AllowClobber ArgumentList CommandType Module
      FullyQualifiedModule`,
  },
  'Invoke-Command': {
    block: 'ScriptBlock',
    textCode: 'FilePath',
    command: 'HostName SSHConnection Options',
    data: `Session ComputerName Credential Port UseSSL ConfigurationName ApplicationName ThrottleLimit
      ConnectionUri AsJob InDisconnectedSession SessionName HideComputerName JobName NoNewScope
      AllowRedirection SessionOption Authentication EnableNetworkAccess RunAsAdministrator UserName
      KeyFilePath Subsystem ConnectingTimeout SSHTransport RemoteDebug InputObject ArgumentList VMId
      VMName ContainerId CertificateThumbprint`,
  },
  'Invoke-Expression': { textCode: 'Command' },
  'Invoke-History': { textCode: 'Id' },
  'Invoke-Item': { opened: 'Path LiteralPath', data: 'Filter Include Exclude Credential' },
  'Invoke-RestMethod': {
    variable: 'ResponseHeadersVariable StatusCodeVariable SessionVariable',
    certificate: 'Certificate',
    data: `FollowRelLink MaximumFollowRelLink UseBasicParsing Uri HttpVersion WebSession
      AllowUnencryptedAuthentication Authentication Credential UseDefaultCredentials
      CertificateThumbprint SkipCertificateCheck SslProtocol Token UserAgent DisableKeepAlive
      ConnectionTimeoutSeconds OperationTimeoutSeconds Headers SkipHeaderValidation
      AllowInsecureRedirect MaximumRedirection MaximumRetryCount PreserveAuthorizationOnRedirect
      RetryIntervalSec Method CustomMethod PreserveHttpMethodOnRedirect UnixSocket NoProxy Proxy
      ProxyCredential ProxyUseDefaultCredentials Body Form ContentType TransferEncoding InFile
      OutFile PassThru Resume SkipHttpErrorCheck`,
  },
  'Invoke-WebRequest': {
    variable: 'SessionVariable',
    certificate: 'Certificate',
    data: `UseBasicParsing Uri HttpVersion WebSession AllowUnencryptedAuthentication Authentication
      Credential UseDefaultCredentials CertificateThumbprint SkipCertificateCheck SslProtocol Token
      UserAgent DisableKeepAlive ConnectionTimeoutSeconds OperationTimeoutSeconds Headers
      SkipHeaderValidation AllowInsecureRedirect MaximumRedirection MaximumRetryCount
      PreserveAuthorizationOnRedirect RetryIntervalSec Method CustomMethod
      PreserveHttpMethodOnRedirect UnixSocket NoProxy Proxy ProxyCredential
      ProxyUseDefaultCredentials Body Form ContentType TransferEncoding InFile OutFile PassThru
      Resume SkipHttpErrorCheck`,
  },
  'Join-Path': { data: 'Path ChildPath AdditionalChildPath Resolve Credential' },
  'Join-String': {
    property: 'Property',
    data: `Separator OutputPrefix OutputSuffix SingleQuote DoubleQuote FormatString UseCulture
      InputObject`,
  },
  'Measure-Command': { block: 'Expression', data: 'InputObject' },
  'Measure-Object': {
    property: 'Property',
    data: `InputObject StandardDeviation Sum AllStats Average Maximum Minimum Line Word Character
      IgnoreWhiteSpace`,
  },
  'Move-Item': { data: 'Path LiteralPath Destination Force Filter Include Exclude PassThru Credential' },
  'Move-ItemProperty': {
    property: 'Name',
    data: 'Path LiteralPath Destination PassThru Force Filter Include Exclude Credential',
  },
  'New-Alias': { command: 'Value', data: 'Name Description Option PassThru Scope Force' },
  'New-Event': { data: 'SourceIdentifier Sender EventArguments MessageData' },
  'New-Guid': { data: 'Empty InputObject' },
  'New-Item': { textCode: 'Value', data: 'Path Name ItemType Force Credential' },
  'New-ItemProperty': {
    property: 'Name',
    typeLabel: 'PropertyType',
    data: 'Path LiteralPath Value Force Filter Include Exclude Credential',
  },
  'New-Module': {
    block: 'ScriptBlock',
    data: 'Name Function Cmdlet ReturnResult AsCustomObject ArgumentList',
  },
  'New-ModuleManifest': {
    data: `Path NestedModules Guid Author CompanyName Copyright RootModule ModuleVersion Description
      ProcessorArchitecture PowerShellVersion ClrVersion DotNetFrameworkVersion PowerShellHostName
      PowerShellHostVersion RequiredModules TypesToProcess FormatsToProcess ScriptsToProcess
      RequiredAssemblies FileList ModuleList FunctionsToExport AliasesToExport VariablesToExport
      CmdletsToExport DscResourcesToExport CompatiblePSEditions PrivateData Tags ProjectUri
      LicenseUri IconUri ReleaseNotes Prerelease RequireLicenseAcceptance ExternalModuleDependencies
      HelpInfoUri PassThru DefaultCommandPrefix`,
  },
  'New-Object': { newType: 'TypeName', newArguments: 'ArgumentList', newMembers: 'Property', data: 'Strict' },
  'New-PSDrive': { data: 'Name PSProvider Root Description Scope Credential' },
  'New-PSRoleCapabilityFile': {
    data: `Path Guid Author Description CompanyName Copyright ModulesToImport VisibleAliases
      VisibleCmdlets VisibleFunctions VisibleExternalCommands VisibleProviders ScriptsToProcess
      AliasDefinitions FunctionDefinitions VariableDefinitions EnvironmentVariables TypesToProcess
      FormatsToProcess AssembliesToLoad`,
  },
  'New-PSSession': {
    otherRunspace: 'UseWindowsPowerShell',
    command: 'HostName SSHConnection Options',
    data: `ComputerName Credential Session Name EnableNetworkAccess ConfigurationName VMId VMName
      ContainerId RunAsAdministrator Port UseSSL ApplicationName ThrottleLimit ConnectionUri
      AllowRedirection SessionOption Authentication CertificateThumbprint UserName KeyFilePath
      Subsystem ConnectingTimeout SSHTransport`,
  },
  'New-PSSessionConfigurationFile': {
    data: `Path SchemaVersion Guid Author Description CompanyName Copyright SessionType
      TranscriptDirectory RunAsVirtualAccount RunAsVirtualAccountGroups MountUserDrive
      UserDriveMaximumSize GroupManagedServiceAccount ScriptsToProcess RoleDefinitions
      RequiredGroups LanguageMode ExecutionPolicy PowerShellVersion ModulesToImport VisibleAliases
      VisibleCmdlets VisibleFunctions VisibleExternalCommands VisibleProviders AliasDefinitions
      FunctionDefinitions VariableDefinitions EnvironmentVariables TypesToProcess FormatsToProcess
      AssembliesToLoad Full`,
  },
  'New-PSSessionOption': { data: 'SkipCACheck SkipCNCheck' },
  'New-PSTransportOption': {
    data: `MaxIdleTimeoutSec ProcessIdleTimeoutSec MaxSessions MaxConcurrentCommandsPerSession
      MaxSessionsPerUser MaxMemoryPerSessionMB MaxProcessesPerSession MaxConcurrentUsers
      IdleTimeoutSec OutputBufferingMode`,
  },
  'New-TemporaryFile': {},
  'New-TimeSpan': { data: 'Start End Days Hours Minutes Seconds Milliseconds' },
  'New-Variable': { variable: 'Name', data: 'Value Description Option Visibility Force PassThru Scope' },
  'Out-Default': { data: 'Transcript InputObject' },
  'Out-File': { data: 'FilePath LiteralPath Encoding Append Force NoClobber Width NoNewline InputObject' },
  'Out-GridView': { data: 'InputObject Title Wait OutputMode PassThru' },
  'Out-Host': { data: 'Paging InputObject' },
  'Out-LineOutput': { data: 'LineOutput InputObject' },
  'Out-Null': { data: 'InputObject' },
  'Out-Printer': { data: 'Name InputObject' },
  'Out-String': { data: 'Stream Width NoNewline InputObject' },
  'Pop-Location': { data: 'PassThru StackName' },
  'Protect-CmsMessage': { data: 'To Content Path LiteralPath OutFile' },
  'Push-Location': { data: 'Path LiteralPath PassThru StackName' },
  'Read-Host': { data: 'Prompt AsSecureString MaskInput' },
  'Receive-Job': {
    data: `Job ComputerName Location Session Keep NoRecurse Force Wait AutoRemoveJob WriteEvents
      WriteJobInResults Name InstanceId Id`,
  },
  'Receive-ScriptSession': { data: 'Id Session Keep' },
  'Register-ArgumentCompleter': {
    block: 'ScriptBlock',
    data: 'CommandName ParameterName Native NativeFallback',
  },
  'Register-EngineEvent': {
    block: 'Action',
    data: 'SourceIdentifier MessageData SupportEvent Forward MaxTriggerCount',
  },
  'Register-ObjectEvent': {
    property: 'EventName',
    block: 'Action',
    data: 'InputObject SourceIdentifier MessageData SupportEvent Forward MaxTriggerCount',
  },
  'Remove-Alias': { data: 'Name Scope Force' },
  'Remove-Event': { data: 'SourceIdentifier EventIdentifier' },
  'Remove-Item': { data: 'Path LiteralPath Filter Include Exclude Recurse Force Credential' },
  'Remove-ItemProperty': {
    property: 'Name',
    data: 'Path LiteralPath Force Filter Include Exclude Credential',
  },
  'Remove-Job': { data: 'Job Force Name InstanceId Id State Command Filter' },
  'Remove-Module': { block: 'ModuleInfo', data: 'Name FullyQualifiedName Force' },
  'Remove-PSBreakpoint': { data: 'Breakpoint Id Runspace' },
  'Remove-PSDrive': { data: 'Name LiteralName PSProvider Scope Force' },
  'Remove-PSSession': { data: 'Session ContainerId VMId VMName InstanceId Id Name ComputerName' },
  'Remove-ScriptSession': { data: 'Id Session' },
  'Remove-TypeData': { typeLabel: 'TypeName', data: 'Path TypeData' },
  'Remove-Variable': { variableFilter: 'Name Include Exclude', data: 'Force Scope' },
  'Rename-Item': { data: 'Path LiteralPath NewName Force PassThru Credential' },
  'Rename-ItemProperty': {
    property: 'Name NewName',
    data: 'Path LiteralPath PassThru Force Filter Include Exclude Credential',
  },
  'Resolve-Path': { data: 'Path LiteralPath Relative RelativeBasePath Force Credential' },
  'Restart-Computer': {},
  'Save-Help': {
    block: 'Module',
    data: `DestinationPath LiteralPath FullyQualifiedModule UICulture Credential UseDefaultCredentials
      Force Scope`,
  },
  'Select-Object': {
    property: 'Property ExcludeProperty ExpandProperty',
    data: 'InputObject Unique CaseInsensitive Last First Skip SkipLast Wait Index SkipIndex',
  },
  'Select-String': {
    data: `Culture InputObject Pattern Path LiteralPath Raw SimpleMatch CaseSensitive Quiet List
      NoEmphasis Include Exclude NotMatch AllMatches Encoding Context`,
  },
  'Select-Xml': { data: 'Path LiteralPath Xml Content XPath Namespace' },
  'Send-MailMessage': {
    data: `Attachments Bcc Body BodyAsHtml Encoding Cc DeliveryNotificationOption From SmtpServer
      Priority ReplyTo Subject To Credential UseSsl Port`,
  },
  'Set-Alias': { command: 'Value', data: 'Name Description Option PassThru Scope Force' },
  'Set-AuthenticodeSignature': {
    certificate: 'Certificate',
    data: `IncludeChain TimestampServer HashAlgorithm Force FilePath LiteralPath SourcePathOrExtension
      Content`,
  },
  'Set-Clipboard': { data: 'Value Append PassThru AsOSC52' },
  'Set-Content': {
    textCode: 'Value',
    data: 'PassThru Path LiteralPath Filter Include Exclude Force Credential',
  },
  'Set-Date': { data: 'Date Adjust DisplayHint' },
  'Set-ExecutionPolicy': { data: 'ExecutionPolicy Scope Force' },
  'Set-Item': {
    textCode: 'Value',
    data: 'Path LiteralPath Force PassThru Filter Include Exclude Credential',
  },
  'Set-ItemProperty': {
    property: 'Name InputObject',
    data: 'Path LiteralPath Value PassThru Force Filter Include Exclude Credential',
  },
  'Set-Location': { data: 'Path LiteralPath PassThru StackName' },
  'Set-MarkdownOption': {
    data: `Header1Color Header2Color Header3Color Header4Color Header5Color Header6Color Code
      ImageAltTextForegroundColor LinkForegroundColor ItalicsForegroundColor BoldForegroundColor
      PassThru Theme InputObject`,
  },
  'Set-PSBreakpoint': {
    block: 'Action',
    variableFilter: 'Variable',
    otherRunspace: 'Runspace',
    data: 'Column Command Line Script Mode',
  },
  'Set-PSDebug': { data: 'Trace Step Strict Off' },
  'Set-StrictMode': { data: 'Off Version' },
  'Set-TraceSource': {
    data: `Name Option ListenerOption FilePath Force Debugger PSHost RemoveListener RemoveFileListener
      PassThru`,
  },
  'Set-Variable': {
    variable: 'Name',
    variableFilter: 'Include Exclude',
    data: 'Value Description Option Force Visibility PassThru Append Scope',
  },
  'Show-Command': { data: 'Name Height Width NoCommonParameter ErrorPopup PassThru' },
  'Show-Markdown': { browser: 'UseBrowser', data: 'InputObject Path LiteralPath' },
  'Sort-Object': {
    property: 'Property',
    data: 'Stable Descending Unique Top Bottom InputObject Culture CaseSensitive',
  },
  'Split-Path': {
    data: `Path LiteralPath Qualifier NoQualifier Parent Leaf LeafBase Extension Resolve IsAbsolute
      Credential`,
  },
  'Start-Job': {
    otherRunspace: 'DefinitionName ScriptBlock FilePath LiteralPath InitializationScript',
    data: `DefinitionPath Type Name Credential Authentication WorkingDirectory RunAs32 PSVersion
      InputObject ArgumentList ConnectingTimeout Options`,
  },
  'Start-Process': {
    program: 'FilePath',
    data: `ArgumentList Credential WorkingDirectory LoadUserProfile NoNewWindow PassThru
      RedirectStandardError RedirectStandardInput RedirectStandardOutput Verb WindowStyle Wait
      UseNewEnvironment Environment`,
  },
  'Start-ScriptSession': { block: 'ScriptBlock', data: 'ArgumentList' },
  'Start-Sleep': { data: 'Seconds Milliseconds Duration' },
  'Start-Transcript': {
    data: `Path LiteralPath OutputDirectory Append Force NoClobber IncludeInvocationHeader
      UseMinimalHeader`,
  },
  'Stop-Computer': {},
  'Stop-Job': { data: 'Job PassThru Name InstanceId Id State Filter' },
  'Stop-Process': { data: 'Name Id InputObject PassThru Force' },
  'Stop-ScriptSession': { data: 'Id Session' },
  'Stop-Transcript': {},
  'Switch-Process': { opened: 'WithCommand' },
  'Tee-Object': { variable: 'Variable', data: 'InputObject FilePath LiteralPath Append Encoding' },
  'Test-Connection': {
    data: `Ping IPv4 IPv6 ResolveDestination Source MaxHops Count Delay BufferSize DontFragment Repeat
      Quiet TimeoutSeconds TargetName MtuSize Traceroute TcpPort Detailed`,
  },
  'Test-Json': { data: 'Json Path LiteralPath Schema SchemaFile Options FetchExternalReference' },
  'Test-ModuleManifest': { restrictedFile: 'Path' },
  'Test-Path': { data: 'Path LiteralPath Filter Include Exclude PathType IsValid Credential' },
  'Trace-Command': {
    block: 'Expression',
    command: 'Command',
    data: 'InputObject Name Option ArgumentList ListenerOption FilePath Force Debugger PSHost',
  },
  'Unblock-File': { data: 'Path LiteralPath' },
  'Unprotect-CmsMessage': { data: 'Content EventLogRecord Path LiteralPath IncludeContext To' },
  'Unregister-Event': { data: 'SourceIdentifier SubscriptionId Force' },
  'Update-FormatData': { freeCode: 'AppendPath PrependPath' },
  'Update-Help': {
    data: `Module FullyQualifiedModule SourcePath LiteralPath Recurse UICulture Credential
      UseDefaultCredentials Force Scope`,
  },
  'Update-List': { property: 'Property', data: 'Add Remove Replace InputObject' },
  'Update-TypeData': {
    memberKind: 'MemberType',
    property: `MemberName DefaultDisplayProperty StringSerializationSource DefaultDisplayPropertySet
      DefaultKeyPropertySet PropertySerializationSet`,
    block: 'Value',
    conversion: 'SecondValue',
    freeCode: 'TypeConverter TypeAdapter TargetTypeForDeserialization TypeData AppendPath PrependPath',
    typeLabel: 'TypeName',
    data: 'SerializationMethod SerializationDepth InheritPropertySerializationSet Force',
  },
  'Wait-Debugger': {},
  'Wait-Event': { data: 'SourceIdentifier Timeout' },
  'Wait-Job': { data: 'Job Any Timeout Force Name InstanceId Id State Filter' },
  'Wait-Process': { data: 'Id Name Timeout Any PassThru InputObject' },
  'Wait-ScriptSession': { data: 'Id Session Timeout' },
  'Where-Object': {
    block: 'FilterScript',
    property: 'Property',
    typeLabel: 'Value',
    data: `InputObject EQ CEQ NE CNE GT CGT LT CLT GE CGE LE CLE Like CLike NotLike CNotLike Match CMatch
      NotMatch CNotMatch Contains CContains NotContains CNotContains In CIn NotIn CNotIn Is IsNot
      Not`,
  },
  'Write-Debug': { data: 'Message' },
  'Write-Error': {
    typeLabel: 'CategoryTargetType',
    data: `Exception Message ErrorRecord Category ErrorId TargetObject RecommendedAction CategoryActivity
      CategoryReason CategoryTargetName`,
  },
  'Write-Host': { data: 'Object NoNewline Separator ForegroundColor BackgroundColor' },
  'Write-Information': { data: 'MessageData Tags' },
  'Write-Output': { data: 'InputObject NoEnumerate' },
  'Write-Progress': {
    data: `Activity Status Id PercentComplete SecondsRemaining CurrentOperation ParentId Completed
      SourceId`,
  },
  'Write-Verbose': { data: 'Message' },
  'Write-Warning': { data: 'Message' },
};
