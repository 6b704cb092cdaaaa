using System;
using System.Collections;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>
/// Stands in for Import-PowerShellDataFile, and gives a file's script blocks as text. The gate has not read them,
/// and ForEach-Object would run them.
/// </summary>
[Cmdlet("Import", "PowerShellDataFile", DefaultParameterSetName = "ByPath")]
public sealed class DataFileImport : PSCmdlet
{
    const string Name = "Import-PowerShellDataFile";

    [Parameter(Mandatory = true, Position = 0, ParameterSetName = "ByPath")]
    public string[] Path { get; set; }

    [Parameter(Mandatory = true, Position = 0, ParameterSetName = "ByLiteralPath", ValueFromPipelineByPropertyName = true)]
    [Alias("PSPath", "LP")]
    public string[] LiteralPath { get; set; }

    [Parameter]
    public SwitchParameter SkipLimitCheck { get; set; }

    /// <returns>Null for any other command, and where no list applies, as to a stored script.</returns>
    internal static CommandInfo InPlaceOf(CommandInfo found, RunspaceTemplate template) =>
        BridgeTarget.Resolve(found) is CmdletInfo { Name: Name } cmdlet && cmdlet.ImplementingType == BuiltIns.Cmdlets[Name].ImplementingType
        && template.Commands != null && template.Rules[Name].Any(rule => rule.BlocksAsText)
            ? new CmdletInfo(Name, typeof(DataFileImport))
            : null;

    protected override void ProcessRecord()
    {
        // The real one has the guards on its parameters.
        using var shell = PowerShell.Create(RunspaceMode.CurrentRunspace).AddCommand(BuiltIns.Cmdlet(Name));
        foreach (var (name, value) in MyInvocation.BoundParameters.Where(bound => !ParameterRule.IsCommon(bound.Key))) shell.AddParameter(name, value);
        // Or the script's defaults could name variables that catch what it gives.
        shell.AddParameter("OutVariable", NullString.Value).AddParameter("PipelineVariable", NullString.Value);
        try
        {
            foreach (var table in shell.Invoke()) WriteObject(WithoutBlocks(table));
        }
        catch (RuntimeException error)
        {
            ThrowTerminatingError(Detacher.Summary(error.ErrorRecord));
        }
        foreach (var error in shell.Streams.Error) WriteError(Detacher.Summary(error));
    }

    static object WithoutBlocks(object value) => value switch
    {
        PSObject wrapped => WithoutBlocks(wrapped.BaseObject),
        ScriptBlock block => block.ToString(),
        IDictionary table => new Hashtable(
            table.Keys.Cast<object>().ToDictionary(WithoutBlocks, key => WithoutBlocks(table[key])), StringComparer.OrdinalIgnoreCase),
        IList items => items.Cast<object>().Select(WithoutBlocks).ToArray(),
        _ => value,
    };
}
