using System;
using System.Collections.Generic;
using System.Collections.ObjectModel;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>A command of a module or a role, as far as its stand-in needs to know it.</summary>
/// <param name="module">Null for a role's function.</param>
sealed class BridgeTarget(string name, string module, CommandInfo command, RunspaceTemplate template)
{
    public const int PositionalSlots = 12;
    public const string RestName = "_Rest";
    const string StandInPrefix = "Bridged-";

    readonly (string Name, bool IsSwitch, string[] Aliases)[] parameters = command.Parameters.Values
        .Where(parameter => !Cmdlet.CommonParameters.Contains(parameter.Name))
        .Select(parameter => (parameter.Name, parameter.SwitchParameter, parameter.Aliases.ToArray()))
        .ToArray();

    public string Name => name;
    /// <summary>For an alias, the name of the command behind it.</summary>
    public string RealName { get; } = command.Name;
    public string Module => module;
    public int ParameterCount => parameters.Count(parameter => !parameter.IsSwitch);
    public ParameterRule[] Rules { get; } = template.Rules[name].Union(template.Rules[command.Name]).ToArray();
    public bool EvaluatesText { get; } = module == null && template.RoleCode.EvaluatesText(name);
    public bool TakesCommonParameters { get; } = command is not FunctionInfo { CmdletBinding: false };

    /// <summary>A cmdlet's name needs a verb and a noun; a function's does not.</summary>
    public string StandInName => name.IndexOf('-') is > 0 and var dash && dash < name.Length - 1 ? name : StandInPrefix + name;

    /// <param name="parameter">Null for unnamed and piped values.</param>
    public Hazard HazardOf(string parameter) =>
        module == null ? template.RoleCode.HazardOf(name, parameter, other => Rules.Any(rule => rule.Covers(other))) : Hazard.None;

    public static string SlotName(int position) => $"_Position{position}";

    public static BridgeTarget Behind(string standInName) => GuardedRunspace.Current.Template.Bridged.GetValueOrDefault(standInName)
        ?? GuardedRunspace.Current.Template.Bridged[standInName[StandInPrefix.Length..]];

    public static CommandInfo Resolve(CommandInfo command) => command is AliasInfo alias ? alias.ResolvedCommand : command;

    /// <summary>The functions that belong to no module.</summary>
    public static List<FunctionInfo> FunctionsIn(Runspace runspace) => BuiltIns.Within(runspace, () => BuiltIns.EngineOf(runspace).InvokeCommand
        .GetCommands("*", CommandTypes.Function | CommandTypes.Filter, nameIsPattern: true).OfType<FunctionInfo>().Where(function => function.Module == null).ToList());

    /// <summary>The parameters that the real command is given, if their name or an alias matches.</summary>
    public string[] ParametersLike(WildcardPattern pattern) => parameters
        .Where(parameter => parameter.Aliases.Append(parameter.Name).Any(pattern.IsMatch)).Select(parameter => parameter.Name)
        .Concat(BridgedCall.PassedOn.Where(pattern.IsMatch)).ToArray();

    public IEnumerable<SessionStateCommandEntry> Entries()
    {
        yield return new SessionStateCmdletEntry(StandInName, typeof(BridgedCommand), null);
        if (StandInName != name) yield return new SessionStateAliasEntry(name, StandInName);
    }

    /// <summary>Every parameter takes any value. The real command converts, validates and picks the parameter set.</summary>
    public RuntimeDefinedParameterDictionary NewParameters()
    {
        var result = new RuntimeDefinedParameterDictionary();
        foreach (var (parameter, isSwitch, aliases) in parameters)
        {
            var attributes = new Collection<Attribute> { new ParameterAttribute(), new AliasAttribute(aliases) };
            result.Add(parameter, new RuntimeDefinedParameter(parameter, isSwitch ? typeof(SwitchParameter) : typeof(object), attributes));
        }
        for (var position = 0; position < PositionalSlots; position++)
        {
            var attributes = new Collection<Attribute> { new ParameterAttribute { Position = position, DontShow = true } };
            result.Add(SlotName(position), new RuntimeDefinedParameter(SlotName(position), typeof(object), attributes));
        }
        // A function without [CmdletBinding()] takes whatever else it is given, as $args.
        if (!TakesCommonParameters) result.Add(RestName, new RuntimeDefinedParameter(RestName, typeof(object[]), [new ParameterAttribute { ValueFromRemainingArguments = true, DontShow = true }]));
        return result;
    }
}
