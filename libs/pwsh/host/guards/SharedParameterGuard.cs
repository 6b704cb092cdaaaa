using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>Holds a common parameter, or a provider's dynamic one, to the rules that stand for every command.</summary>
sealed class SharedParameterGuard(string parameter) : ValidateArgumentsAttribute
{
    static IEnumerable<Internals.Binding> Common => Internals.CommonParameterTypes().SelectMany(Internals.BindingsOf);

    public static IEnumerable<Internals.Binding> All => Common.Concat(ParameterGuard.Dynamic.Value);

    public static void Install(IEnumerable<ParameterRule> rules)
    {
        var common = Common.ToList();
        foreach (var rule in rules)
        {
            // Finding the dynamic ones is slow.
            var among = common.Exists(binding => rule.Covers(binding.Name)) && !rule.Forbids ? common : All;
            foreach (var binding in among.Where(binding => rule.Covers(binding.Name))) binding.Add(new SharedParameterGuard(binding.Name));
        }
    }

    protected override void Validate(object value, EngineIntrinsics engine)
    {
        if (GuardedRunspace.Current is not { } guarded || Runspace.DefaultRunspace != guarded.Runspace) return;
        var broken = guarded.Template.Rules[ParameterRule.AnyCommand].FirstOrDefault(rule => rule.Covers(parameter) && !rule.Accepts(value));
        if (broken != null) ParameterGuard.Refuse(Internals.CommandBeingBound(guarded.Runspace), parameter, broken);
    }
}
