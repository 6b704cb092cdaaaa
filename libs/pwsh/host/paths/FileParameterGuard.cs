using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Text.RegularExpressions;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

/// <summary>Holds to the path rules those cmdlets that open a file themselves, such as Import-Csv and Out-File.</summary>
sealed class FileParameterGuard : ValidateEnumeratedArgumentsAttribute
{
    static readonly Regex FileParameter = new(@"\A(\w*Path|InFile|OutFile|SchemaFile|OutputDirectory|RedirectStandard\w+|BaseDirectory|Attachments)\z");
    static bool installed;

    public static void Install()
    {
        if (installed) return;
        installed = true;
        var outsideProviders = BuiltIns.Cmdlets.Values.Select(cmdlet => cmdlet.ImplementingType).Where(type => !UsesProviders(type));
        foreach (var binding in outsideProviders.SelectMany(Internals.BindingsOf))
        {
            if (FileParameter.IsMatch(binding.Name) && binding.Name != "XPath") binding.Add(new FileParameterGuard());
        }
    }

    static bool UsesProviders(Type cmdlet) => cmdlet != null && (cmdlet.Name == "CoreCommandBase" || UsesProviders(cmdlet.BaseType));

    protected override void ValidateElement(object element)
    {
        if (GuardedRunspace.Current is not { Paths: { } paths } guarded || Runspace.DefaultRunspace != guarded.Runspace || element is not string { Length: > 0 } written) return;
        var path = guarded.Engine.SessionState.Path.GetUnresolvedProviderPathFromPSPath(written, out var provider, out _);
        if (provider.Name == FileSystemProvider.ProviderName && paths.Refusal(path) is { } refusal) throw new ValidationMetadataException(refusal);
    }
}
