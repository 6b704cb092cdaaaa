using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

/// <summary>The granted modules as a constrained script sees them: loaded, with their stand-ins as their commands.</summary>
sealed class GrantedModules(GuardedRunspace guarded)
{
    readonly List<PSModuleInfo> modules = [.. guarded.Template.GrantedModules.Values.Select(real => Internals.AddModuleLike(real, guarded.Runspace,
        guarded.Template.Bridged.Values.Where(target => target.Module == real.Name).Select(target => target.StandInName)))];

    /// <summary>By its name, or by the path of its folder or of a file of its name in there.</summary>
    public PSModuleInfo Find(string name) => modules.Find(module => module.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
        || name.TrimEnd('/') == module.ModuleBase || name == module.Path || name == $"{module.ModuleBase}/{module.Name}.psd1");

    /// <returns>Null if the module is the one that is asked for.</returns>
    public static string WhyNot(PSModuleInfo module, ModuleSpecification wanted)
    {
        var fits = (wanted.Guid ?? module.Guid) == module.Guid && (wanted.RequiredVersion ?? module.Version) == module.Version
            && (wanted.Version ?? module.Version) <= module.Version
            && (wanted.MaximumVersion == null || module.Version <= Version.Parse(wanted.MaximumVersion.Replace("*", "999999999")));
        return fits ? null : $"The policy grants version {module.Version} of the module {module.Name}, which is not the one that is asked for: {wanted}.";
    }
}
