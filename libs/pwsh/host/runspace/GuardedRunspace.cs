using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>One call's runspace, with its guards in place.</summary>
sealed class Session : IDisposable
{
    public static Session Current { get; private set; }

    public Blueprint Blueprint { get; }
    public Runspace Runspace { get; }
    public EngineIntrinsics Engine { get; }
    public Backstage Backstage { get; }
    /// <summary>Null without path rules.</summary>
    public PathGuard Paths { get; }
    /// <summary>Told of each command or parameter that a guard refuses.</summary>
    public Action<string> OnBlocked { get; }

    public Session(Blueprint blueprint, SilentHost host, Action<string> onBlocked, Action<string, PathRule> onPathBlocked)
    {
        (Blueprint, OnBlocked, Backstage) = (blueprint, onBlocked, new Backstage(this, host));
        if (blueprint.PathRules.Length > 0) Paths = new PathGuard(blueprint.PathRules, onPathBlocked);
        blueprint.Setup.SetEnvironment();
        Runspace = blueprint.Open(host);
        Engine = BuiltIns.EngineOf(Runspace);
        Engine.SessionState.PSVariable.Set(new PSVariable("RemotingPolicy", Arguments.ToObject(blueprint.RemotingPolicy), ScopedItemOptions.Constant));
        if (!blueprint.FullLanguage)
        {
            BuiltIns.Filled(Runspace, SetRoleVariables);
            new CommandGuard(this).Install();
        }
        Current = this;
    }

    /// <summary>`using module` calls a copy of Import-Module that has no guard on it.</summary>
    public void CheckUsings(string script)
    {
        var rules = Blueprint.Rules["Import-Module"];
        if (!rules.Any() || !script.Contains("using", StringComparison.OrdinalIgnoreCase)) return;
        foreach (var statement in Parser.ParseInput(script, out _, out _).UsingStatements.Where(used => used.UsingStatementKind == UsingStatementKind.Module))
        {
            ParameterGuard.Check("Import-Module", "Name", statement.Name?.Value, rules);
        }
    }

    public void Dispose()
    {
        Current = null;
        Backstage.Dispose();
        Runspace.Dispose();
    }

    void SetRoleVariables()
    {
        var variables = Engine.SessionState.PSVariable;
        Blueprint.Setup.SetConstants(variables);
        if (!Blueprint.Setup.RunsAtStart) return;
        foreach (var variable in Backstage.StartVariables)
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
