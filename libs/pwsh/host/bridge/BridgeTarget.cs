using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>A command of a module or a role, as far as its stand-in needs to know it.</summary>
/// <param name="module">Null for a role's function.</param>
sealed class BridgeTarget(string name, string module, CommandInfo command, RunspaceTemplate template)
{
    const string StandInPrefix = "Bridged-";

    public string Name => name;
    /// <summary>For an alias, the name of the command behind it.</summary>
    public string RealName { get; } = command.Name;
    public string Module => module;
    public ParameterList Parameters { get; } = new(command);
    public ParameterRule[] Rules { get; } = template.Rules[name].Union(template.Rules[command.Name]).ToArray();
    public bool EvaluatesText { get; } = module == null && template.RoleCode.EvaluatesText(name);
    public bool TakesCommonParameters { get; } = command is not FunctionInfo { CmdletBinding: false };

    /// <summary>A cmdlet's name needs a verb and a noun; a function's does not.</summary>
    public string StandInName => name.IndexOf('-') is > 0 and var dash && dash < name.Length - 1 ? name : StandInPrefix + name;

    /// <param name="parameter">Null for unnamed and piped values.</param>
    public Hazard HazardOf(string parameter) =>
        module == null ? template.RoleCode.HazardOf(name, parameter, other => Rules.Any(rule => rule.Covers(other))) : Hazard.None;

    public static BridgeTarget Behind(string standInName) => GuardedRunspace.Current.Template.Bridged.GetValueOrDefault(standInName)
        ?? GuardedRunspace.Current.Template.Bridged[standInName[StandInPrefix.Length..]];

    public static CommandInfo Resolve(CommandInfo command) => command is AliasInfo alias ? alias.ResolvedCommand : command;

    /// <summary>The functions that belong to no module.</summary>
    public static List<FunctionInfo> FunctionsIn(Runspace runspace) => BuiltIns.Within(runspace, () => BuiltIns.EngineOf(runspace).InvokeCommand
        .GetCommands("*", CommandTypes.Function | CommandTypes.Filter, nameIsPattern: true).OfType<FunctionInfo>().Where(function => function.Module == null).ToList());

    public IEnumerable<SessionStateCommandEntry> Entries()
    {
        yield return new SessionStateCmdletEntry(StandInName, typeof(BridgedCommand), null);
        if (StandInName != name) yield return new SessionStateAliasEntry(name, StandInName);
    }
}
