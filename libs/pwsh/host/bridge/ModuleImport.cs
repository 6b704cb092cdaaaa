using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

/// <summary>Import-Module, for which a granted module is already there. It loads nothing into the script's runspace.</summary>
[Cmdlet("Import", "Module", DefaultParameterSetName = "Name")]
public sealed class ModuleImport : InPlaceCmdlet
{
    internal const string Name = "Import-Module";
    static readonly string[] Naming = ["Name", "FullyQualifiedName", "ModuleInfo"];
    static readonly string[] Supported = [.. Naming, "MinimumVersion", "MaximumVersion", "RequiredVersion", "Force", "PassThru",
        "Global", "Scope", "NoClobber", "DisableNameChecking", "SkipEditionCheck", "Function", "Cmdlet", "Alias"];

    internal static CommandInfo Command => CommandOf<ModuleImport>(Name);

    internal static bool IsCalled(string name) => new[] { Name, "ipmo", $"Microsoft.PowerShell.Core\\{Name}" }.Contains(name, StringComparer.OrdinalIgnoreCase);

    protected override void ProcessRecord()
    {
        var arguments = Arguments;
        if (Naming.FirstOrDefault(arguments.ContainsKey) is not { } naming)
        {
            ImportOther(arguments);
            return;
        }
        foreach (var item in (Array)arguments[naming])
        {
            var one = new Dictionary<string, object>(arguments) { [naming] = item };
            var wanted = SpecificationOf(item, arguments);
            if (wanted != null && GuardedRunspace.Current.Modules.Find(wanted.Name) is { } module) Import(module, wanted, one);
            else ImportOther(one);
        }
    }

    static ModuleSpecification SpecificationOf(object item, Dictionary<string, object> arguments)
    {
        var value = item is PSObject wrapped ? wrapped.BaseObject : item;
        if (value is Hashtable table) return new(table);
        if (value is PSModuleInfo module) return new(new Hashtable { ["ModuleName"] = module.Name, ["RequiredVersion"] = module.Version });
        if (value is not string { Length: > 0 } name) return value as ModuleSpecification;
        var limits = new Hashtable { ["ModuleName"] = name };
        foreach (var (parameter, key) in new[] { ("MinimumVersion", "ModuleVersion"), ("MaximumVersion", "MaximumVersion"), ("RequiredVersion", "RequiredVersion") })
        {
            if (arguments.TryGetValue(parameter, out var version)) limits[key] = version;
        }
        return limits.Count > 1 ? new(limits) : new(name);
    }

    void Import(PSModuleInfo module, ModuleSpecification wanted, Dictionary<string, object> arguments)
    {
        if (Template.Grants(Name)) HoldToRules(arguments);
        if (arguments.Keys.Except(Supported).FirstOrDefault() is { } other)
        {
            var reason = $"Under a constrained policy the module {module.Name} is loaded as the policy says, so Import-Module takes no -{other} for it.";
            ThrowTerminatingError(new ErrorRecord(new PSNotSupportedException(reason), "GrantedModuleOption", ErrorCategory.InvalidArgument, module.Name));
        }
        if (GrantedModules.WhyNot(module, wanted) is { } mismatch)
        {
            WriteError(new ErrorRecord(new FileNotFoundException(mismatch), "Modules_ModuleWithVersionNotFound", ErrorCategory.ResourceUnavailable, module.Name));
            return;
        }
        bool Has(string name) => arguments.GetValueOrDefault(name) is SwitchParameter { IsPresent: true };
        // A role's start-up code may have set the module up, which is not the caller's to undo.
        if (Has("Force") && Template.Setup == RoleSetup.None) GuardedRunspace.Current.PrivilegedRunspace.Reload(module.Name);
        if (Has("PassThru")) WriteObject(module);
    }

    void ImportOther(Dictionary<string, object> arguments)
    {
        if (Template.Grants(Name))
        {
            RunBuiltIn(arguments);
            return;
        }
        GuardedRunspace.Current.OnBlocked(Name);
        var reason = $"Import-Module takes only the modules that the policy grants: {string.Join(", ", Template.GrantedModules.Keys)}.";
        ThrowTerminatingError(new ErrorRecord(new PSSecurityException(reason), "ModuleNotGranted", ErrorCategory.PermissionDenied, null));
    }
}
