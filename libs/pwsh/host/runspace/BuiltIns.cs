using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>What PowerShell and this host bring along, loaded once for each process.</summary>
static class BuiltIns
{
    public static readonly InitialSessionState State = DefaultState();

    public static readonly Dictionary<string, SessionStateCmdletEntry> Cmdlets = State.Commands.OfType<SessionStateCmdletEntry>()
        .DistinctBy(cmdlet => cmdlet.Name).ToDictionary(cmdlet => cmdlet.Name, StringComparer.OrdinalIgnoreCase);

    public static readonly SessionStateAliasEntry[] Aliases = State.Commands.OfType<SessionStateAliasEntry>().DistinctBy(alias => alias.Name).ToArray();

    /// <summary>The texts of those of PowerShell's own functions that only call one cmdlet.</summary>
    public static readonly Dictionary<string, string> Shorthands = State.Commands.OfType<SessionStateFunctionEntry>()
        .Where(function => function.Name is "cd.." or "cd\\" or "cd~" or "Pause")
        .ToDictionary(function => function.Name, function => function.Definition, StringComparer.OrdinalIgnoreCase);

    /// <summary>No script runs here. Other runspaces borrow its type and format data.</summary>
    public static readonly Runspace Reference = Open(State, new NonInteractiveHost());

    static InitialSessionState DefaultState()
    {
        var state = InitialSessionState.CreateDefault();
        state.Commands.Add(JobCommand.Entries);
        ClearHostCommand.AddTo(state);
        return state;
    }

    public static CmdletInfo Cmdlet(string name) => new(name, Cmdlets[name].ImplementingType);

    /// <summary>Outside the thread's own runspace: if that is constrained, the engine refuses to make the constant variables.</summary>
    public static Runspace Open(InitialSessionState state, NonInteractiveHost host) => Within(null, () =>
    {
        var runspace = RunspaceFactory.CreateRunspace(host, state);
        runspace.ThreadOptions = PSThreadOptions.UseCurrentThread;
        Internals.OnThisThread(runspace.Open);
        ProcessState.RestoreModulePath();
        runspace.SessionStateProxy.PSVariable.Set(new SenderInfo());
        Delegation.Silence(EngineOf(runspace).SessionState.PSVariable);
        NoDebugger.Install(runspace);
        return runspace;
    });

    /// <summary>A runspace in FullLanguage with everything in it. Its type and format data are its own to change.</summary>
    public static Runspace OpenUnrestricted(NonInteractiveHost host, IEnumerable<string> modules, InitialSessionState state = null, bool withSecrets = false)
    {
        state ??= Bare(providers: null);
        state.LanguageMode = PSLanguageMode.FullLanguage;
        if (withSecrets) state.Commands.Add(Secrets.Commands(_ => true));
        state.Commands.Add(State.Commands.Where(JobCommand.IsOffered));
        state.Types.Add(new SessionStateTypeEntry(Internals.TypeTableOf(Reference).Clone(unshared: true)));
        var runspace = Open(state, host);
        Internals.ShareFormats(Reference, runspace);
        // What a module's formats are added to.
        runspace.InitialSessionState.Formats.Add(State.Formats);
        return Filled(runspace, () =>
        {
            if (withSecrets) Secrets.AddDrive(runspace);
            foreach (var module in modules) Import(runspace, module);
        });
    }

    /// <summary>Closes the runspace if it cannot be filled.</summary>
    public static Runspace Filled(Runspace runspace, Action fill)
    {
        try
        {
            fill();
            return runspace;
        }
        catch
        {
            runspace.Dispose();
            throw;
        }
    }

    public static PSModuleInfo Import(Runspace runspace, string module, IDictionary options = null)
    {
        using var shell = Shell(runspace);
        return shell.AddCommand(Cmdlet("Import-Module")).AddParameter("Name", module).AddParameter("DisableNameChecking").AddParameter("PassThru")
            .AddParameter("ErrorAction", ActionPreference.Stop).AddParameters(options ?? new Hashtable()).Invoke()
            .Select(item => item?.BaseObject).OfType<PSModuleInfo>().Last();
    }

    /// <summary>Nested, where this thread is already at work in the runspace.</summary>
    public static PowerShell Shell(Runspace runspace) =>
        Runspace.DefaultRunspace == runspace ? PowerShell.Create(RunspaceMode.CurrentRunspace) : PowerShell.Create(runspace);

    /// <summary>Much of the engine's interface works on the thread's default runspace.</summary>
    public static T Within<T>(Runspace runspace, Func<T> step)
    {
        var outer = Runspace.DefaultRunspace;
        Runspace.DefaultRunspace = runspace;
        try
        {
            return step();
        }
        finally
        {
            Runspace.DefaultRunspace = outer;
        }
    }

    public static EngineIntrinsics EngineOf(Runspace runspace) => (EngineIntrinsics)runspace.SessionStateProxy.GetVariable("ExecutionContext");

    /// <summary>A state with the preference variables, the given providers (null for all), and no command.</summary>
    public static InitialSessionState Bare(ISet<string> providers, bool guardsPaths = false)
    {
        var state = InitialSessionState.Create();
        state.Variables.Add(State.Variables);
        var fileSystem = guardsPaths ? typeof(GuardedFileSystem) : typeof(FileSystemStarter);
        state.Providers.Add(State.Providers.Where(provider => providers?.Contains(provider.Name) ?? true)
            .Select(provider => provider.Name == "FileSystem" ? Internals.StartedBy(provider, fileSystem) : provider));
        return state;
    }
}
