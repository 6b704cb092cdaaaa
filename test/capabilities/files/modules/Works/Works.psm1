# The tests call these as a module's commands, and again as a role's functions.
function Write-All {
    [CmdletBinding()] param()
    'one'; Write-Warning 'warned'; Write-Verbose 'told'; Write-Debug 'traced'; Write-Information 'informed' -Tags note
    Write-Host 'shown' -ForegroundColor Green; Write-Progress -Activity 'working'; Write-Error 'failed'; 'two'
}

function Write-Plain { 'one'; Write-Warning 'warned'; Write-Verbose 'told'; Write-Error 'failed'; 'two' }

function Invoke-Fault {
    [CmdletBinding()] param([Parameter(ValueFromPipeline)] $Kind)
    process {
        'before'
        $record = [Management.Automation.ErrorRecord]::new([IO.FileNotFoundException]::new('gone', 'a.txt'), 'Gone', 'ObjectNotFound', @{ Id = 7 })
        switch ($Kind) {
            written { Write-Error 'bad' -ErrorId Bad -Category InvalidData -TargetObject 5 -RecommendedAction 'retry' }
            own { $PSCmdlet.WriteError($record) }
            inner { Get-Item /no/such/file }
            stopped { Get-Item /no/such/file -ErrorAction Stop }
            statement { $PSCmdlet.ThrowTerminatingError($record) }
            method { [int]::Parse('x') }
            text { throw 'thrown' }
            typed { throw [InvalidOperationException]::new('outer', [TimeoutException]::new('inner')) }
            record { throw $record }
            caught { try { throw 'handled' } catch { } }
        }
        'after'
    }
}

function Get-Preference {
    [CmdletBinding(SupportsShouldProcess)] param()
    "$ErrorActionPreference $WarningPreference $VerbosePreference $DebugPreference $InformationPreference $ProgressPreference $ConfirmPreference $WhatIfPreference"
}

function Remove-Thing {
    <#
    .SYNOPSIS
    Removes a thing.
    .PARAMETER Name
    Which one.
    .EXAMPLE
    Remove-Thing old
    #>
    [CmdletBinding(SupportsShouldProcess)] param([Parameter(ValueFromPipeline)] [ValidateSet('old', 'new')] [string] $Name)
    process { if ($PSCmdlet.ShouldProcess($Name)) { "removed $Name" } }
}

function Clear-Thing { [CmdletBinding(SupportsShouldProcess, ConfirmImpact = 'High')] param() if ($PSCmdlet.ShouldProcess('all')) { 'cleared' } }

function New-Mark { 'started'; $null = New-Item mark; Test-Path mark; Remove-Item mark -ErrorAction Ignore }

function Step-Item {
    [CmdletBinding()] param([Parameter(ValueFromPipeline)] $Item, $Label = 'step')
    begin { Write-Host "$Label begin" }
    process { Write-Host "$Label $Item"; $Item }
    end { Write-Host "$Label end" }
    clean { Write-Host "$Label clean" }
}

function Get-Endless { try { for ($count = 1; ; $count++) { $count } } finally { Write-Host "left at $count" } }

function Get-Bound {
    [CmdletBinding(DefaultParameterSetName = 'ByName')]
    param(
        [Parameter(ParameterSetName = 'ByName', Position = 0, ValueFromPipeline, ValueFromPipelineByPropertyName)] [Alias('User')] [string] $Name,
        [Parameter(ParameterSetName = 'ById', Mandatory, ValueFromPipelineByPropertyName)] [ValidateRange(1, 9)] [int] $Id,
        [Parameter(Position = 1)] [string[]] $Place = 'here',
        [ValidatePattern('^v')] [string] $Variant,
        [switch] $Force
    )
    process { "$($PSCmdlet.ParameterSetName) $Name $Id $Place $Force " + ($PSBoundParameters.Keys | Sort-Object) }
}

function Get-Needed { param([Parameter(Mandatory)] $Name, [Parameter(ValueFromRemainingArguments)] $Rest) "$Name+$($Rest -join '|')" }

function Get-Rest($First, [switch] $Verbose) { "$First $Verbose $($args.Count): $($args -join '|') <$($input -join '|')>" }

function Use-Rest { Get-Bound @args }

function Get-Dynamic {
    [CmdletBinding()] param($Kind)
    dynamicparam {
        if ($Kind -ne 'car') { return }
        $all = [Management.Automation.RuntimeDefinedParameterDictionary]::new()
        $all.Add('Wheels', [Management.Automation.RuntimeDefinedParameter]::new('Wheels', [int], [Attribute[]]@([Parameter]::new())))
        $all
    }
    end { "$Kind $($PSBoundParameters.Wheels)" }
}

function Get-Kind { [CmdletBinding()] param([Parameter(ValueFromPipeline)] $Value) process { if ($null -eq $Value) { 'null' } else { "$($Value.GetType().Name) $($Value.Count)" } } }

function Get-Shape { , (1, 2); $null; , @(); Write-Output -NoEnumerate (3, 4); @{ a = 1 } }

function Read-Secret { param([securestring] $Pin, [pscredential] $Credential) [Net.NetworkCredential]::new('', $Pin).Password; $Credential.GetNetworkCredential().Password }

function New-Link { [Text.StringBuilder]::new('open') }

function Use-Link { param([Parameter(ValueFromPipeline)] [Text.StringBuilder] $Link) process { $Link.Append('+').ToString() } }

function New-Ticket {
    param([int] $Count = 1)
    1..$Count | ForEach-Object { [pscustomobject]@{ PSTypeName = 'Works.Ticket'; Id = $_ } | Add-Member ScriptProperty Twice { 2 * $this.Id } -PassThru }
}

function Close-Ticket { param([Parameter(ValueFromPipeline)] [PSTypeName('Works.Ticket')] $Ticket) process { "closed $($Ticket.Id) $($Ticket.Twice)" } }

function Invoke-Program($Code) { /bin/sh -c 'echo out; exit 3' }

function Get-Place { (Get-Location).Path }

function Set-Place { Set-Location /usr }

function Step-Counter { (++$script:counter) }

function Stop-Script { 'leaving'; exit 4 }
