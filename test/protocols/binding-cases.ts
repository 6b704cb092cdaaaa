/** What a call must give: its output, a refusal before the script begins, or a failure of the binder. */
export type Expected =
  unknown[] | { refused: RegExp } | { failed: RegExp } | { output: unknown[]; warns: RegExp };

export interface BindingCase {
  script: string;
  /** The arguments as JSON text, and what they give on /v1/runs. On the typed route, all that has output gives the same. */
  calls: [string, Expected, 'untyped'?][];
}

const refused = (pattern: RegExp): Expected => ({ refused: pattern });
const failed = (pattern: RegExp): Expected => ({ failed: pattern });
const warns = (pattern: RegExp, ...output: unknown[]): Expected => ({ output, warns: pattern });

const dynamicParameter = (name: string, type: string): string =>
  `$all.Add('${name}', [Management.Automation.RuntimeDefinedParameter]::new('${name}', [${type}], [Attribute[]]@([Parameter]::new())))`;

export const bindingCases: Record<string, BindingCase> = {
  names: {
    script: `using namespace System.Collections.Generic
      <# param($Not) #>
      param([Alias('Dry')][switch]$DryRun, [string]$Path, [string]$PathType, [List[int]]$Ids)
      $params = @{ own = 1 }; $null = $params.own
      "$DryRun/$Path/$Ids"`,
    calls: [
      ['{"Dry":true}', ['True//']],
      ['{"dryr":true,"path":"p","-Ids":[1.0]}', ['True/p/1']],
      ['{"DryRun":false}', ['False//']],
      ['{"DryRun":"false"}', ['False//']],
      ['{"DryRun":null}', ['False//']],
      ['{"DryRun":""}', refused(/DryRun (takes|must be) true or false/)],
      ['{"Ids":[1.5]}', refused(/whole number/)],
      ['{"DryRnu":true}', refused(/Did you mean DryRun/)],
      ['{"dry-run":true}', refused(/Did you mean DryRun/)],
      ['{"DryRun":true,"Dry":false}', refused(/DryRun is given twice/)],
      ['{"Pa":"p"}', refused(/ambiguous.*Path, PathType/)],
      ['{"Colour":1,"":2}', warns(/'Colour', ''/, 'False//'), 'untyped'],
      ['{"WhatIf":true}', refused(/WhatIf/)],
      ['{"Confirm":true}', refused(/Confirm/)],
      ['{"WhatIf":false}', warns(/WhatIf/, 'False//'), 'untyped'],
    ],
  },
  extras: {
    script: '[CmdletBinding()] param($Name) "$Name/$($params.n)/$($params.Debug)/$($params.Nmae)"',
    calls: [
      ['{"n":1,"Debug":"yes","Nmae":2,"e":3}', ['/1/yes/2'], 'untyped'],
      ['{"Na":"a"}', ['a///']],
      ['{"WhatIf":true}', refused(/WhatIf/)],
    ],
  },
  'own-what-if': {
    script: "if ($params.WhatIf) { 'dry' } else { 'live' }",
    calls: [['{"WhatIf":true}', ['dry'], 'untyped']],
  },
  'should-process': {
    script: `[CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High')] param()
      $ErrorActionPreference = 'Stop'; $null = $params.other
      if ($PSCmdlet.ShouldProcess('it')) { 'live' } else { 'dry' }`,
    calls: [
      ['{"WhatIf":true}', ['dry']],
      ['{"wi":"true"}', ['dry']],
      ['{"What":1}', ['dry']],
      ['{"Confirm":false}', ['live']],
      ['{"cf":false,"WhatIf":false}', ['live']],
      ['{}', failed(/Confirm.*false/)],
      ['{"WhatFi":true,"Confirm":false}', refused(/Did you mean WhatIf/)],
      ['{"WhatIf":null,"Confirm":false}', refused(/WhatIf/)],
    ],
  },
  common: {
    script: `[CmdletBinding()] param($Value)
      Write-Error e; "$VerbosePreference/$ErrorActionPreference/$Value"`,
    calls: [
      ['{"Verbose":true,"ea":"SilentlyContinue","V":1}', ['Continue/SilentlyContinue/1']],
      ['{"ErrorAction":"Stop"}', failed(/^e$/)],
      ['{"ErrorAction":"Break"}', refused(/debugger/)],
      ['{"OutVariable":"kept","ev":"+more"}', ['SilentlyContinue/Continue/']],
      ...['OutVariable', 'ev', 'WarningVar', 'iv', 'pv'].flatMap((name): BindingCase['calls'] =>
        ['env:X', '+global:x', '/tmp/a:b', 'PSDefaultParameterValues', 'ConfirmPreference', 'params'].map(
          (variable) => [JSON.stringify({ [name]: variable }), refused(/name of a new variable/)],
        ),
      ),
    ],
  },
  sets: {
    script: `param([Parameter(Mandatory, ParameterSetName = 'A')][Alias('n')]$Name, [Parameter(Mandatory, ParameterSetName = 'B')]$Id)
      $PSCmdlet.ParameterSetName`,
    calls: [
      ['{"n":"a"}', ['A']],
      ['{"i":1}', ['B']],
      ['{"n":"a","Id":1}', failed(/Parameter set cannot be resolved/), 'untyped'],
    ],
  },
  rest: {
    script: 'param($First, [Parameter(ValueFromRemainingArguments)][string[]]$Rest) "$First/$Rest"',
    calls: [
      ['{"Rest":["a","b"]}', ['/a b']],
      ['{"First":1,"Other":"x"}', ['1/-Other x']],
      ['{"WhatIf":true}', refused(/does not support WhatIf/)],
    ],
  },
  dynamic: {
    script: `[CmdletBinding()] param($Kind)
      dynamicparam {
        $all = [Management.Automation.RuntimeDefinedParameterDictionary]::new()
        if ($Kind) { ${['Size int', 'Sum decimal', 'Fast switch', 'Mode string', 'Any object'].map((each) => dynamicParameter(...(each.split(' ') as [string, string]))).join('; ')} }
        $all
      }
      begin { if ($Kind -eq 'inner') { $ErrorActionPreference = 'Stop'; Get-Date -Size 1 } }
      end { ($PSBoundParameters.Keys | Sort-Object | ForEach-Object { "$_=$($PSBoundParameters[$_])" }) -join ' ' }`,
    calls: [
      ['{"Kind":1,"Size":2.0,"Fast":"false","Mode":"get"}', ['Fast=False Kind=1 Mode=get Size=2']],
      ['{"Kind":1,"Sum":12345678901234.56,"Any":1.5}', ['Any=1.5 Kind=1 Sum=12345678901234.56']],
      ['{"Kind":1,"Size":2.5}', refused(/Size takes a whole number/)],
      ['{"Kind":0,"Size":2,"Other":1.5}', warns(/no parameter '(Size|Other)'/, 'Kind=0')],
      ['{"Kind":1,"WhatIf":true}', refused(/does not support WhatIf/)],
      ['{"Kind":"inner","Size":1}', failed(/parameter name 'Size'/)],
    ],
  },
  values: {
    script: `param([int]$Int, [long]$Long, [uint64]$Huge, [bigint]$Big, [decimal]$Sum, [decimal[]]$Sums, [string]$Text,
        [string[]]$Texts, [datetime]$When, [timespan]$Span, [guid]$Guid, [version]$Version, [DayOfWeek]$Day, [char]$Char,
        [hashtable]$Table, [Nullable[int]]$Maybe, [bool[]]$Flags, $Any)
      foreach ($value in $PSBoundParameters.Values) {
        if ($null -eq $value) { 'null' } elseif ($value -is [array]) { "[$value]" }
        elseif ($value -is [datetime]) { $value.ToString('s') } elseif ($value -is [hashtable]) { "$($value.a)" } else { "$value" }
      }`,
    calls: [
      ['{"Int":1500.0,"Long":9.007199254740993e15}', ['1500', '9007199254740993']],
      ['{"Int":"0x10","Long":" 5 "}', ['16', '5']],
      ['{"Int":1500.5}', refused(/whole number/)],
      ['{"Int":"1500.5"}', refused(/whole number/)],
      ['{"Int":"1,500.5"}', refused(/whole number/)],
      ['{"Int":1.00000000000000000001}', refused(/whole number/)],
      ['{"Huge":18446744073709551615,"Big":1e25}', ['18446744073709551615', `1${'0'.repeat(25)}`]],
      [
        '{"Sum":99999999999999.99,"Sums":[12345678901234.56,1.10]}',
        ['99999999999999.99', '[12345678901234.56 1.10]'],
      ],
      [`{"Sum":0.${'1'.repeat(40)}}`, refused(/cannot hold all these digits/)],
      [
        '{"Any":99999999999999.99,"Table":{"a":99999999999999.99}}',
        ['99999999999999.99', '99999999999999.99'],
      ],
      ['{"Any":1e999}', refused(/too large/)],
      ['{"Text":1.10,"Version":1.10,"Any":"2027-06-30T18:00:00Z"}', ['1.10', '1.10', '2027-06-30T18:00:00Z']],
      ['{"Text":"007","Texts":"one","Any":[1]}', ['007', '[one]', '[1]']],
      ['{"Text":{"a":1}}', refused(/Text (takes text|must be a string)/)],
      ['{"Text":null,"Maybe":null,"Texts":[],"Any":""}', ['', 'null', '[]', '']],
      ['{"When":"2027-06-30 18:00","Span":"1.02:03"}', ['2027-06-30T18:00:00', '1.02:03:00']],
      ['{"When":"June 30, 2027","Day":"mon","Char":65}', ['2027-06-30T00:00:00', 'Monday', 'A']],
      [
        `{"Guid":"{${'0'.repeat(8)}-0000-0000-0000-${'0'.repeat(11)}1}","Day":2}`,
        ['00000000-0000-0000-0000-000000000001', 'Tuesday'],
      ],
      ['{"Flags":["false",true]}', ['[False True]']],
    ],
  },
  secrets: {
    script: `param([securestring[]]$Pins, [Alias('As')][pscredential]$Login, [Management.Automation.Credential()]$Other)
      foreach ($pin in $Pins) { $pin.Length }; $Login, $Other | Where-Object { $_ } | ForEach-Object { $_.UserName; $_.Password.Length }
      $params.Values | ForEach-Object { $_ } | ForEach-Object { $_.GetType().Name } | Sort-Object -Unique`,
    calls: [
      ['{"Pins":["hush-1","hush-22"]}', [6, 7, 'SecureString']],
      ['{"As":{"userName":"svc","password":"hush-1"}}', ['svc', 6, 'PSCredential']],
      ['{"Other":{"UserName":"svc","Password":"hush-1"}}', ['svc', 6, 'PSCredential']],
      ['{"Login":"hush-1"}', refused(/userName and a password/)],
      ['{"Login":{"userName":"svc","pasword":"hush-1"}}', refused(/userName and a password/)],
      ['{"Pins":[{"a":"hush-1"}]}', refused(/a string/)],
    ],
  },
};
