using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>The arguments of one call to a stand-in, copied as data.</summary>
sealed class BridgedCall
{
    public static readonly string[] PassedOn = ["Verbose", "Debug", "ErrorAction", "WarningAction"];

    readonly BridgeTarget target;
    readonly Dictionary<string, object> named;
    readonly List<object> unnamed;
    readonly List<object> piped;
    readonly bool hasRest;

    /// <param name="piped">Already copied. Null when nothing is piped.</param>
    public BridgedCall(BridgeTarget target, Dictionary<string, object> bound, List<object> piped, IDictionary defaults)
    {
        Defaults = BridgedDefaults.Pick(defaults, target);
        (this.target, this.piped) = (target, piped);
        var slots = Enumerable.Range(0, BridgeTarget.PositionalSlots).Select(BridgeTarget.SlotName).Where(bound.ContainsKey).ToList();
        var rest = bound.GetValueOrDefault(BridgeTarget.RestName) as object[] ?? [];
        hasRest = rest.Length > 0;
        unnamed = slots.Select(slot => bound[slot]).Concat(rest).Select(value => DataOnly.Copy(value)).ToList();
        named = bound
            .Where(pair => !slots.Contains(pair.Key) && pair.Key is not (BridgeTarget.RestName or nameof(BridgedCommand._Piped)))
            .Where(pair => !Cmdlet.CommonParameters.Contains(pair.Key) || (target.TakesCommonParameters && PassedOn.Contains(pair.Key)))
            .ToDictionary(pair => pair.Key, pair => DataOnly.Copy(pair.Value));
        // The script has run since the first values were checked, and may have added code to an object. Now it cannot run.
        foreach (var value in Values) DataOnly.Copy(value);
    }

    public Dictionary<string, object> Defaults { get; }

    public IEnumerable<object> Values => named.Values.Concat(Defaults.Values).Concat(unnamed).Concat(piped ?? []);

    /// <summary>Puts guards on the real command's parameters, and itself checks what has no parameter to guard.</summary>
    public void HoldToRules(List<Internals.Binding> bindings)
    {
        var rules = target.Rules;
        ParameterGuard.Install(target.RealName, bindings, rules);
        var dynamic = named.Where(pair => !bindings.Exists(binding => binding.Name.Equals(pair.Key, StringComparison.OrdinalIgnoreCase)));
        foreach (var (name, value) in dynamic) ParameterGuard.Check(target.Name, name, value, rules);

        var room = target.ParameterCount - named.Values.Count(value => value is not SwitchParameter);
        if (!target.TakesCommonParameters && (hasRest || unnamed.Count > room || piped != null))
        {
            ParameterGuard.Check(target.Name, piped != null ? "(pipeline input)" : "(extra arguments)", null, rules);
        }
        if (target.Module == null) RefuseFreeText();
    }

    public void AddTo(PowerShell shell)
    {
        foreach (var value in unnamed) shell.AddArgument(value);
        foreach (var (name, value) in named) shell.AddParameter(name, value);
    }

    /// <summary>The values that the role's author has not chosen with a set or a pattern, and their parameters where named.</summary>
    public IEnumerable<(string Parameter, object Value)> FreeValues => named.Concat(Defaults)
        .Where(pair => !PassedOn.Contains(pair.Key) && !target.Rules.Any(rule => rule.Covers(pair.Key)))
        .Select(pair => (pair.Key, pair.Value))
        .Concat(unnamed.Concat(piped ?? []).Select(value => ((string)null, value)));

    void RefuseFreeText()
    {
        foreach (var (parameter, value) in FreeValues)
        {
            var texts = RoleCode.TextsIn(value, opaque: " ").ToList();
            if (texts.Count == 0) continue;
            var hazard = target.HazardOf(parameter);
            if (hazard == Hazard.Command)
            {
                Refuse("a command", $"could take {(parameter == null ? "an unnamed or piped value" : $"-{parameter}")} for a command's name, "
                    + "so that needs a named parameter for which the role has a ValidateSet or a ValidatePattern.");
            }
            // To a program, a word that starts with a dash is an option.
            var isOption = hazard == Hazard.Code && texts.Exists(text => text.StartsWith('-') && !double.TryParse(text, out _));
            if (isOption || ((hazard == Hazard.Code || target.EvaluatesText) && !texts.TrueForAll(RoleCode.IsPlainWord)))
            {
                Refuse("code", "makes code out of text, so it takes only single words of letters, digits, dots, dashes and underscores, and no options.");
            }
        }
    }

    void Refuse(string what, string why)
    {
        GuardedRunspace.Current.OnBlocked($"{target.Name} (text as {what})");
        throw new PSArgumentException($"{target.Name} {why}");
    }
}
