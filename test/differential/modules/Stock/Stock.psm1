$script:counted = 0

function Get-Stock {
    [CmdletBinding(DefaultParameterSetName = 'ByName')]
    [Alias('gstock')]
    param(
        [Parameter(ParameterSetName = 'ByName', Position = 0, ValueFromPipeline, ValueFromPipelineByPropertyName)]
        [Alias('Part')][string[]]$Name = 'bolt',
        [Parameter(ParameterSetName = 'ById', Mandatory)][ValidateRange(1, 9)][int]$Id
    )
    process {
        if ($Id) { return [pscustomobject]@{ Name = "part $Id"; Count = $Id } }
        foreach ($each in $Name) {
            if ($each -eq 'ghost') { Write-Error "There is no $each." -ErrorId NoPart -Category ObjectNotFound -TargetObject $each }
            else { [pscustomobject]@{ Name = $each; Count = $each.Length } }
        }
    }
}

function Remove-Stock {
    [CmdletBinding(SupportsShouldProcess)]
    param([Parameter(Mandatory, ValueFromPipelineByPropertyName)][string]$Name, [string]$Log)
    process { if ($PSCmdlet.ShouldProcess($Name)) { Add-Content $Log "removed $Name" } }
}

function Write-StockReport {
    [CmdletBinding()]
    param()
    Write-Verbose 'verbose text'
    Write-Debug 'debug text'
    Write-Warning 'warning text'
    Write-Information 'information text'
    Write-Host 'host text'
    Write-Progress -Activity Counting -Completed
    'output text'
}

function Stop-Stock {
    [CmdletBinding()]
    param([switch]$Statement)
    $fault = [InvalidOperationException]::new('The store is closed.')
    if (-not $Statement) { throw $fault }
    $PSCmdlet.ThrowTerminatingError([Management.Automation.ErrorRecord]::new($fault, 'Closed', 'InvalidOperation', $null))
}

function Measure-Stock {
    [CmdletBinding()]
    param([Parameter(ValueFromPipeline)]$InputObject)
    begin { $seen = 0; 'begin' }
    process { $seen++; "item $InputObject" }
    end { "end $seen" }
}

function Step-Stock { (++$script:counted) }

function Show-StockArguments { "$($args.Count): $args" }

function Show-StockBinding {
    [CmdletBinding()]
    param([string]$Text = 'none', [switch]$Flag, [hashtable]$Table, [int[]]$Numbers)
    "$Text $Flag $($Table.Count) $($Numbers.Count) [$($PSBoundParameters.Keys | Sort-Object)]"
}
