using System;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>
/// In a constrained runspace, stands in for the cmdlets with which the engine finds and imports a required module. It
/// finds only what is granted, and loads nothing: the commands of a granted module are there already.
/// </summary>
[Cmdlet("Resolve", "RequiredModule")]
public sealed class RequiredModule : PSCmdlet
{
    [Parameter]
    [Alias("Path")]
    public string Name { get; set; }

    [Parameter]
    public SwitchParameter ListAvailable { get; set; }

    /// <summary>The engine checks the version itself.</summary>
    [Parameter]
    [Alias("RequiredVersion", "MaximumVersion")]
    public object Version { get; set; }

    internal static void Supply(CommandLookupEventArgs lookup)
    {
        if (lookup.CommandName is not ("Get-Module" or "Test-ModuleManifest" or "Import-Module") || !Internals.Scripts.IsLoadingRequiredModule) return;
        lookup.StopSearch = true;
        lookup.Command = new CmdletInfo("Resolve-RequiredModule", typeof(RequiredModule));
    }

    protected override void EndProcessing()
    {
        var guarded = GuardedRunspace.Current;
        if (Find(guarded.Template) is not { } module) return;
        if (ListAvailable) WriteObject(module);
        else Internals.Scripts.ListAsLoaded(guarded.Runspace, module);
    }

    PSModuleInfo Find(RunspaceTemplate template)
    {
        bool IsNamed(string name) => string.Equals(name, Name, StringComparison.OrdinalIgnoreCase);
        if (template.GrantedModules.Values.FirstOrDefault(module => IsNamed(module.Name)) is { } granted)
            return Internals.Scripts.EmptyModule(granted.Name, granted.Version, granted.Guid);
        var builtIn = BuiltIns.Cmdlets.Values.Select(cmdlet => cmdlet.PSSnapIn?.Name).FirstOrDefault(IsNamed);
        return builtIn == null ? null : Internals.Scripts.EmptyModule(builtIn, new Version(PSVersionInfo.PSVersion.Major, 0, 0, 0), Guid.Empty);
    }
}
