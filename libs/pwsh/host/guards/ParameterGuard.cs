using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>
/// Holds a parameter to the current grant's rules. It sits in the engine's own binder, so it sees the value
/// that the command gets: named, abbreviated, positional, splatted, piped or a default.
/// </summary>
/// <param name="command">Null for a provider's dynamic parameter, which several commands share.</param>
sealed class ParameterGuard(string command, string parameter) : ValidateArgumentsAttribute
{
    public static readonly Lazy<List<Internals.Binding>> Dynamic = new(() => typeof(PSObject).Assembly.GetTypes()
        .Where(type => type.Name.EndsWith("DynamicParameters", StringComparison.Ordinal) && !type.IsInterface)
        .SelectMany(Internals.BindingsOf)
        .ToList());

    public static void InstallOnBuiltIn(string command, IEnumerable<ParameterRule> rules)
    {
        if (command == ParameterRule.AnyCommand) SharedParameterGuard.Install(rules);
        if (!BuiltIns.Cmdlets.TryGetValue(command, out var cmdlet)) return;
        Install(cmdlet.Name, Internals.BindingsOf(cmdlet.ImplementingType), rules);
        if (cmdlet.ImplementingType.IsAssignableTo(typeof(IDynamicParameters))) Install(null, Dynamic.Value, rules);
    }

    public static void Install(string command, IEnumerable<Internals.Binding> bindings, IEnumerable<ParameterRule> rules)
    {
        foreach (var binding in bindings)
        {
            var covering = rules.Where(rule => rule.Covers(binding.Name)).ToList();
            if (covering.Count > 0) binding.Add(new ParameterGuard(command, binding.Name));
            if (covering.Exists(rule => !rule.Forbids)) binding.Add(new ArgumentCopier());
            if (covering.Exists(rule => rule.TakesCertificate || rule.PicksVariables)) binding.Add(new PreConversionGuard(command, binding.Name));
        }
    }

    public static void Check(string command, string parameter, object value, IEnumerable<ParameterRule> rules)
    {
        if (rules.FirstOrDefault(rule => rule.Covers(parameter) && !rule.Accepts(value)) is { } broken) Refuse(command, parameter, broken);
    }

    public static void Refuse(string command, string parameter, ParameterRule broken)
    {
        GuardedRunspace.Current.OnBlocked($"{command} -{parameter}");
        throw new ValidationMetadataException($"The policy does not allow this for {command} -{parameter}. {broken.Advice}");
    }

    protected override void Validate(object value, EngineIntrinsics engine)
    {
        if (GuardedRunspace.Current is not { } guarded) return;
        // The code of a module or a role is not held to its caller's rules.
        if (Runspace.DefaultRunspace == guarded.Runspace)
        {
            if (guarded.Template.FullLanguage && engine.SessionState.Module != null) return;
            var name = command ?? Internals.CommandBeingBound(guarded.Runspace);
            Check(name, parameter, value, guarded.Template.Rules[name]);
        }
        else if (guarded.PrivilegedRunspace.CallBeingBound is { } call && call.RealName.Equals(command, StringComparison.OrdinalIgnoreCase))
        {
            Check(call.Name, parameter, value, call.Rules);
        }
    }
}
