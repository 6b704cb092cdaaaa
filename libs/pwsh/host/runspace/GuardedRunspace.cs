using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>One call's runspace, with its guards in place.</summary>
sealed class GuardedRunspace : IDisposable
{
    public static GuardedRunspace Current { get; private set; }

    public RunspaceTemplate Template { get; }
    public Runspace Runspace { get; }
    public EngineIntrinsics Engine { get; }
    public PrivilegedRunspace PrivilegedRunspace { get; }
    public GrantedModules Modules { get; }
    /// <summary>Null without path rules.</summary>
    public PathGuard Paths { get; }
    /// <summary>Null while an inline script runs.</summary>
    public StoredScript Stored { get; set; }
    /// <summary>Told of each command or parameter that a guard refuses.</summary>
    public Action<string> OnBlocked { get; }

    public GuardedRunspace(RunspaceTemplate template, NonInteractiveHost host, Action<string> onBlocked, Action<string, PathRule> onPathBlocked)
    {
        (Template, OnBlocked, PrivilegedRunspace) = (template, onBlocked, new PrivilegedRunspace(this, host.ForBridge()));
        if (template.PathRules.Length > 0) Paths = new PathGuard(template.PathRules, onPathBlocked);
        template.Setup.SetEnvironment();
        Runspace = template.Open(host);
        Engine = BuiltIns.EngineOf(Runspace);
        Engine.SessionState.PSVariable.Set(new PSVariable("RemotingPolicy", Arguments.ToObject(template.RemotingPolicy), ScopedItemOptions.Constant));
        Modules = new GrantedModules(this);
        if (!template.FullLanguage)
        {
            BuiltIns.Filled(Runspace, SetRoleVariables);
            // ConstrainedLanguage refuses to convert a table to this variable's type, and the binder takes any table.
            Engine.SessionState.PSVariable.Get("PSDefaultParameterValues").Attributes.Clear();
            new CommandGuard(this).Install();
        }
        Current = this;
    }

    public void Dispose()
    {
        Current = null;
        if (PrivilegedRunspace.IsOpen) Internals.StopTranscribing(PrivilegedRunspace.Runspace);
        Internals.StopTranscribing(Runspace);
        PrivilegedRunspace.Dispose();
        Runspace.Dispose();
    }

    void SetRoleVariables()
    {
        var variables = Engine.SessionState.PSVariable;
        Template.Setup.SetConstants(variables);
        if (!Template.Setup.RunsAtStart) return;
        foreach (var variable in PrivilegedRunspace.StartVariables)
        {
            try
            {
                variables.Set(variable.Name, DataOnly.Copy(variable.Value));
            }
            catch (PSArgumentException)
            {
                // It holds code, which stays with the role.
            }
        }
    }
}
