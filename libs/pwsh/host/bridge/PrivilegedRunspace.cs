using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Runtime.CompilerServices;

namespace PwshGate;

/// <summary>A call's second runspace, where modules and roles run in FullLanguage. It opens when it is first needed.</summary>
sealed class PrivilegedRunspace(GuardedRunspace guarded, NonInteractiveHost host) : IDisposable
{
    /// <summary>All that the caller has passed here. No part of it may be taken for a command's name.</summary>
    readonly HashSet<string> callerTexts = new(StringComparer.OrdinalIgnoreCase);
    /// <summary>The passed texts that no ValidateSet or ValidatePattern limits. Code that is made from text may not build a name from one.</summary>
    readonly HashSet<string> freeTexts = new(StringComparer.OrdinalIgnoreCase);
    readonly Dictionary<BridgeTarget, CommandInfo> moduleCommands = new();
    readonly ConditionalWeakTable<object, object> takenErrors = new();
    List<PSVariable> startVariables;
    Runspace runspace;
    Internals.EngineState state, callerState;
    BridgeTarget running;
    /// <summary>The calls that were under way when the running one came in, as in `Get-A | Set-B`.</summary>
    int outerFrames;
    string callerPath;

    // While the thread's runspace is a constrained one, the engine would refuse to create the new one's built-in variables.
    public Runspace Runspace => runspace ??= BuiltIns.Within(null, () => WithPrograms(Open));

    public bool IsOpen => runspace != null;

    /// <summary>The state of the top level, outside any module. Null until the runspace is open.</summary>
    public SessionState Session { get; private set; }

    /// <summary>Whose preferences and location the runspace has at present.</summary>
    public CallerSettings Settings { get; set; }

    /// <summary>The variables that a role's start-up code has set.</summary>
    public List<PSVariable> StartVariables => Runspace == null ? null : startVariables;

    /// <summary>The caller's own call, while no code of the command is running. Calls that the command itself makes are not checked.</summary>
    public BridgeTarget CallBeingBound =>
        running != null && Runspace.DefaultRunspace == runspace && runspace.Debugger.GetCallStack().Count() <= outerFrames ? running : null;

    public CommandInfo Find(BridgeTarget target)
    {
        if (moduleCommands.TryGetValue(target, out var known)) return known;
        if (target.Module != null) return moduleCommands[target] = Visit(() => BridgeTarget.Resolve(Load(target.Module).ExportedCommands[target.Name]));
        var function = Visit(() => Session.InvokeCommand.GetCommand(target.RealName, CommandTypes.Function));
        return function is { Module: null } ? function : throw new CommandNotFoundException($"The role's function {target.Name} is gone.");
    }

    /// <summary>Starts a module afresh, as Import-Module -Force does.</summary>
    public void Reload(string module)
    {
        if (!IsOpen) return;
        moduleCommands.Clear();
        Visit(() => BuiltIns.Import(runspace, module, new Hashtable { ["Force"] = true }));
    }

    /// <summary>Keeps the texts of a value that the caller passes to a role's function.</summary>
    public void NotePassed(object value, bool isFree)
    {
        var texts = RoleCode.TextsIn(value).ToList();
        callerTexts.UnionWith(texts);
        if (isFree) freeTexts.UnionWith(texts.Where(text => text.Length > 0));
    }

    public object NewScope() => state.NewScope();

    /// <summary>What $Error has gained since the last time, oldest first.</summary>
    public List<object> TakeErrors() => [.. state.Errors.Cast<object>().TakeWhile(error => error != null && takenErrors.TryAdd(error, null)).Reverse()];

    public void AddCallerError(object error) => callerState.AddError(error);

    /// <summary>Runs this host's own work here.</summary>
    public T Visit<T>(Func<T> work)
    {
        T result = default;
        Enter(null, null, null, () => result = work());
        return result;
    }

    /// <summary>Runs one step of a caller's command here, also while another command waits in <see cref="Leave"/>.</summary>
    public void Enter(BridgeTarget target, object scope, Internals.Pipe errors, Action step)
    {
        _ = Runspace;
        var (wasOccupied, outer) = (state.IsOccupied, (running, outerFrames, callerPath));
        state.Occupy();
        var restore = state.Save();
        try
        {
            (running, outerFrames, callerPath) = (target, runspace.Debugger.GetCallStack().Count(), Environment.GetEnvironmentVariable("PATH"));
            state.StartAs(callerState, scope, errors);
            Switch(runspace, callerPath ?? ProcessState.ProgramPath, step, () => callerPath);
        }
        finally
        {
            (running, outerFrames, callerPath) = outer;
            restore();
            if (!wasOccupied) state.Vacate();
        }
    }

    /// <summary>From within a step, goes back to the caller's runspace for a while.</summary>
    public void Leave(Action work)
    {
        var (restore, target, path) = (state.Save(), running, Environment.GetEnvironmentVariable("PATH"));
        running = null;
        state.Vacate();
        try
        {
            Switch(guarded.Runspace, callerPath, work, () =>
            {
                callerPath = Environment.GetEnvironmentVariable("PATH");
                return path;
            });
        }
        finally
        {
            state.Occupy();
            restore();
            running = target;
        }
    }

    public void Dispose() => runspace?.Dispose();

    static void Switch(Runspace to, string path, Action work, Func<string> pathAfter)
    {
        var from = Runspace.DefaultRunspace;
        Runspace.DefaultRunspace = to;
        Environment.SetEnvironmentVariable("PATH", path);
        try
        {
            work();
        }
        finally
        {
            Runspace.DefaultRunspace = from;
            Environment.SetEnvironmentVariable("PATH", pathAfter());
        }
    }

    PSModuleInfo Load(string module) => RoleSetup.Call(runspace, "Get-Module").Cast<PSModuleInfo>().FirstOrDefault(loaded => loaded.Name == module)
        ?? BuiltIns.Import(runspace, module, new Hashtable { ["NoClobber"] = true });

    Runspace Open()
    {
        var template = guarded.Template;
        var opened = BuiltIns.OpenUnrestricted(host, template.Modules, withSecrets: template.HasSecrets);
        return BuiltIns.Filled(opened, () =>
        {
            startVariables = template.Setup.LoadInto(opened, withFormats: false);
            var engine = BuiltIns.EngineOf(opened);
            (state, callerState, Session) = (new(opened), new(guarded.Runspace), engine.SessionState);
            engine.InvokeCommand.PreCommandLookupAction = (_, lookup) =>
            {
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
    static T WithPrograms<T>(Func<T> step)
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
