using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;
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

    /// <summary>Blanks each `using module Name` of a granted module, for which the engine would load a second copy.</summary>
    public string WithoutUsings(string script)
    {
        if (modules.Count == 0 || !script.Contains("using", StringComparison.OrdinalIgnoreCase)) return script;
        foreach (var used in BuiltIns.Within(guarded.Runspace, () => Parser.ParseInput(script, out _, out _)).UsingStatements)
        {
            if (used is not { UsingStatementKind: UsingStatementKind.Module, Name.Value: var name, Extent: var at } || Find(name) == null) continue;
            script = script[..at.StartOffset] + Regex.Replace(at.Text, @"[^\r\n]", " ") + script[at.EndOffset..];
        }
        return script;
    }

    /// <returns>Null if the module is the one that is asked for.</returns>
    public static string WhyNot(PSModuleInfo module, ModuleSpecification wanted)
    {
        var fits = (wanted.Guid ?? module.Guid) == module.Guid && (wanted.RequiredVersion ?? module.Version) == module.Version
            && (wanted.Version ?? module.Version) <= module.Version
            && (wanted.MaximumVersion == null || module.Version <= Version.Parse(wanted.MaximumVersion.Replace("*", "999999999")));
        return fits ? null : $"The policy grants version {module.Version} of the module {module.Name}, which is not the one that is asked for: {wanted}.";
    }
}
