using System;
using System.Collections.Generic;
using System.Management.Automation;

namespace PwshGate;

/// <summary>
/// Has the last word on each command lookup in a constrained runspace. Ungranted cmdlets are absent, but
/// programs and script files are found on disk whatever the runspace holds.
/// </summary>
sealed class CommandGuard(GuardedRunspace guarded)
{
    // PowerShell's own type and format data call these. They touch nothing outside the pipeline.
    public static readonly HashSet<string> ForTypeData = new(StringComparer.OrdinalIgnoreCase)
    {
        "Set-StrictMode", "Select-Object", "Where-Object", "ForEach-Object", "Sort-Object", "Measure-Object", "Out-String", "Split-Path",
    };

    readonly RunspaceTemplate template = guarded.Template;

    /// <summary>A script's code never runs in FullLanguage, so this is the engine's or an installed module's.</summary>
    bool InTypeData => guarded.Engine.SessionState.LanguageMode == PSLanguageMode.FullLanguage;

    public void Install()
    {
        // Get-Command hands out programs without a lookup, so it must not find any.
        if (template.Commands != null) Environment.SetEnvironmentVariable("PATH", null);
        guarded.Engine.InvokeCommand.PreCommandLookupAction += (_, lookup) => RequiredModule.Supply(lookup);
        guarded.Engine.InvokeCommand.CommandNotFoundAction = (_, lookup) => Supply(lookup);
        guarded.Engine.InvokeCommand.PostCommandLookupAction = (_, lookup) => Judge(lookup);
    }

    void Supply(CommandLookupEventArgs lookup)
    {
        var name = lookup.CommandName;
        var bareName = name[(name.LastIndexOf('\\') + 1)..];
        if (template.Bridged.TryGetValue(bareName, out var target) && target.Module != null && name.Equals($"{target.Module}\\{bareName}", StringComparison.OrdinalIgnoreCase))
        {
            lookup.Command = guarded.Engine.InvokeCommand.GetCmdlet(target.StandInName);
        }
        else if (template.Programs?.GetValueOrDefault(name) is { } path && path != name)
        {
            lookup.Command = guarded.Engine.InvokeCommand.GetCommand(path, CommandTypes.Application | CommandTypes.ExternalScript);
        }
        else if (template.GrantedModules.Count > 0 && ModuleImport.IsCalled(name))
        {
            lookup.Command = ModuleImport.Command;
        }
        else if (InTypeData && ForTypeData.Contains(bareName))
        {
            lookup.Command = BuiltIns.Cmdlet(bareName);
        }
        else if (!InTypeData && BuiltIns.Shorthands.TryGetValue(name, out var text))
        {
            // Made here it is constrained, and the command in it is judged as any other.
            lookup.CommandScriptBlock = guarded.Engine.InvokeCommand.NewScriptBlock(text);
        }
        else if (BuiltIns.Cmdlets.ContainsKey(bareName) && !name.StartsWith("get-", StringComparison.Ordinal))
        {
            guarded.OnBlocked(bareName);
        }
    }

    void Judge(CommandLookupEventArgs lookup)
    {
        // The engine swallows an exception here and goes on, so the answer is "no" until it is known.
        var found = lookup.Command;
        lookup.Command = null;
        if (InTypeData && ForTypeData.Contains(lookup.CommandName)) lookup.Command = BuiltIns.Cmdlet(lookup.CommandName);
        else if (OwnScript(found) is { } own) lookup.Command = own;
        else if (found is CmdletInfo cmdlet && cmdlet.ImplementingType == typeof(RequiredModule)) lookup.Command = found;
        else if (Allows(found)) lookup.Command = DataFileImport.InPlaceOf(found, template) ?? InPlaceCmdlet.InPlaceOf(found, template) ?? found;
        else guarded.OnBlocked(found.Name);
    }

    /// <summary>A stored script may run itself and the scripts that it includes, however it names them.</summary>
    CommandInfo OwnScript(CommandInfo found)
    {
        if (guarded.Stored is not { } stored || BridgeTarget.Resolve(found) is not ExternalScriptInfo script) return null;
        return stored.Is(script) ? script : stored.CommandAt(script.Path);
    }

    bool Allows(CommandInfo command) => command switch
    {
        AliasInfo alias => Allows(alias.ResolvedCommand),
        CmdletInfo cmdlet => cmdlet.ImplementingType.IsAssignableTo(typeof(BridgedCommand)) || cmdlet.ImplementingType == typeof(ModuleImport)
            || template.Grants(cmdlet.Name)
            || (InTypeData && ForTypeData.Contains(cmdlet.Name)),
        FunctionInfo function => function.Module == null || template.Grants(function.Name) || IsInModule(function)
            || guarded.Stored?.Includes(function.Module.Path) == true,
        ApplicationInfo program => template.Programs?.ContainsKey(program.Path) ?? true,
        ExternalScriptInfo script => (template.Programs?.ContainsKey(script.Path) ?? true) || IsModuleFile(script.Path),
        _ => false,
    };

    bool IsInModule(FunctionInfo function) => guarded.Engine.SessionState.Module == function.Module;

    bool IsModuleFile(string path) => template.Grants("Import-Module") && template.IsCode(path);
}
