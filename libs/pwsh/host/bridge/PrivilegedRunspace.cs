using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>A call's second runspace, where modules and roles run in FullLanguage. It opens when it is first needed.</summary>
sealed class PrivilegedRunspace(GuardedRunspace guarded, NonInteractiveHost host) : IDisposable
{
    /// <summary>All that the caller has passed here. No part of it may be taken for a command's name.</summary>
    readonly HashSet<string> callerTexts = new(StringComparer.OrdinalIgnoreCase);
    /// <summary>The passed texts that no ValidateSet or ValidatePattern limits. Code that is made from text may not build a name from one.</summary>
    readonly HashSet<string> freeTexts = new(StringComparer.OrdinalIgnoreCase);
    List<PSVariable> startVariables;
    Runspace runspace;
    BridgeTarget running;
    CommandInfo toSupply;

    public Runspace Runspace => runspace ??= WithPrograms(Open);

    public bool IsOpen => runspace != null;

    /// <summary>The variables that a role's start-up code has set.</summary>
    public List<PSVariable> StartVariables => Runspace == null ? null : startVariables;

    /// <summary>The caller's own call, while no code of the command is running. Calls that the command itself makes are not checked.</summary>
    public BridgeTarget CallBeingBound =>
        running != null && Runspace.DefaultRunspace == runspace && !runspace.Debugger.GetCallStack().Any() ? running : null;

    public CommandInfo Find(BridgeTarget target)
    {
        if (target.Module == null)
        {
            var function = BuiltIns.Within(Runspace, () => BuiltIns.EngineOf(Runspace).InvokeCommand.GetCommand(target.RealName, CommandTypes.Function));
            return function is { Module: null } ? function : throw new CommandNotFoundException($"The role's function {target.Name} is gone.");
        }
        var module = RoleSetup.Call(Runspace, "Get-Module").Cast<PSModuleInfo>().FirstOrDefault(loaded => loaded.Name == target.Module)
            ?? WithPrograms(() => BuiltIns.Import(Runspace, target.Module, new Hashtable { ["NoClobber"] = true }));
        return BuiltIns.Within(Runspace, () => BridgeTarget.Resolve(module.ExportedCommands[target.Name]));
    }

    public void Run(BridgeTarget target, CommandInfo command, BridgedCall call, Action invoke)
    {
        if (target.Module == null) callerTexts.UnionWith(call.Values.SelectMany(value => RoleCode.TextsIn(value)));
        if (target.Module == null) freeTexts.UnionWith(call.FreeValues.SelectMany(free => RoleCode.TextsIn(free.Value)).Where(text => text.Length > 0));
        (running, toSupply) = (target, command);
        try
        {
            WithPrograms(() =>
            {
                invoke();
                return true;
            });
        }
        finally
        {
            (running, toSupply) = (null, null);
        }
    }

    public void Dispose() => runspace?.Dispose();

    Runspace Open()
    {
        var template = guarded.Template;
        var opened = BuiltIns.OpenUnrestricted(host, template.Modules);
        return BuiltIns.Filled(opened, () =>
        {
            startVariables = template.Setup.LoadInto(opened, withFormats: false);
            var engine = BuiltIns.EngineOf(opened);
            engine.InvokeCommand.PreCommandLookupAction = (_, lookup) =>
            {
                if (toSupply?.Name == lookup.CommandName)
                {
                    (lookup.Command, lookup.StopSearch, toSupply) = (toSupply, true, null);
                    return;
                }
                if (engine.SessionState.Module != null || running == null) return;
                if (!IsCallers(lookup.CommandName, opened)) return;
                lookup.StopSearch = true;
                guarded.OnBlocked($"{running.Name} (text as a command)");
            };
        });
    }

    /// <summary>Whether a name that is being looked up comes from the caller's text, and not from the role's source.</summary>
    bool IsCallers(string name, Runspace opened)
    {
        var isPassed = callerTexts.Any(text => text.Contains(name, StringComparison.OrdinalIgnoreCase));
        var mayBeBuilt = running.EvaluatesText && freeTexts.Any(text => name.Contains(text, StringComparison.OrdinalIgnoreCase));
        if (!isPassed && !mayBeBuilt) return false;
        var (code, position) = (guarded.Template.RoleCode, opened.Debugger.GetCallStack().FirstOrDefault()?.Position);
        if (code.Names(name, position)) return false;
        return isPassed || (position?.File == null && !code.Quotes(name) && !CommandGuard.ForTypeData.Contains(name.Split('\\')[^1]));
    }

    /// <summary>The caller's runspace may have no PATH.</summary>
    public static T WithPrograms<T>(Func<T> step)
    {
        var callers = Environment.GetEnvironmentVariable("PATH");
        Environment.SetEnvironmentVariable("PATH", callers ?? ProcessState.ProgramPath);
        try
        {
            return step();
        }
        finally
        {
            Environment.SetEnvironmentVariable("PATH", callers);
        }
    }
}
