using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using Word = PwshGate.Internals.Word;

namespace PwshGate;

/// <summary>The arguments and the input of one call to a stand-in, copied as data and held to the rules.</summary>
sealed class BridgedCall
{
    /// <summary>The common parameters that act on the caller's variables and pipeline, and so belong to the stand-in.</summary>
    public static readonly string[] CallersOwn = ["OutVariable", "PipelineVariable", "ErrorVariable", "WarningVariable", "InformationVariable", "OutBuffer"];
    const int FewObjects = 20, CheckBudget = 2000;

    readonly BridgeTarget target;
    readonly PrivilegedRunspace privileged;
    /// <summary>Null as the parameter stands for unnamed and piped values.</summary>
    readonly List<(string Parameter, object Value)> values = [], shared = [];
    bool hasUnknownName;
    int checks;

    public BridgedCall(BridgeTarget target, PrivilegedRunspace privileged, List<Word> written, IDictionary defaults)
    {
        (this.target, this.privileged) = (target, privileged);
        for (var index = 0; index < written.Count; index++)
        {
            var word = written[index];
            var parameter = word.Name == null ? null : target.Parameters.Find(word.Name);
            var ignored = parameter == null ? IgnoredAs(word) : null;
            if ((parameter ?? ignored) is { SwitchParameter: false } && !word.HasValue && written.ElementAtOrDefault(index + 1) is { Name: null } next)
            {
                word = word with { HasValue = true, Value = next.Value };
                index++;
            }
            if (ignored == null) Words.Add(parameter != null && (word.HasValue || parameter.SwitchParameter) ? Named(parameter.Name, word) : Unnamed(word));
        }
        UnnamedCount = values.Count(value => value.Parameter == null);
        foreach (var (name, value) in BridgedDefaults.Pick(defaults, target)) Defaults[$"*:{name}"] = Keep(name, value);
    }

    /// <summary>Each known parameter has its full name, so the binder gives a value to the one for which it was checked.</summary>
    public List<Word> Words { get; } = [];

    public Hashtable Defaults { get; } = new();

    /// <summary>Whether so many objects are shared that they cannot be checked again for each item that flows.</summary>
    public bool SharesMany => shared.Count > FewObjects && checks > CheckBudget;

    int UnnamedCount { get; }

    /// <summary>Puts guards on the real command's parameters, and itself checks what has no parameter to guard.</summary>
    public void HoldToRules(List<Internals.Binding> bindings, bool isPiped)
    {
        ParameterGuard.Install(target.RealName, bindings, target.Rules);
        CheckDynamic(values.Where(value => value.Parameter != null), bindings);
        var room = target.Parameters.ValueCount - values.Count(value => value.Parameter != null && !target.Parameters.Find(value.Parameter).SwitchParameter);
        if (!target.TakesCommonParameters && (hasUnknownName || UnnamedCount > room || isPiped))
        {
            ParameterGuard.Check(target.Name, isPiped ? "(pipeline input)" : "(extra arguments)", null, target.Rules);
        }
        foreach (var (parameter, value) in values) Admit(parameter, value);
    }

    /// <summary>Checks what only the real command's binder could tell.</summary>
    public void HoldBound(Dictionary<string, object> bound, List<Internals.Binding> bindings)
    {
        CheckDynamic(bound.Select(pair => (pair.Key, pair.Value)), bindings);
        foreach (var (name, value) in bound.Where(pair => target.Parameters.IsCommon(pair.Key)))
        {
            ParameterGuard.Check(target.Name, name, value, GuardedRunspace.Current.Template.Rules[ParameterRule.AnyCommand]);
        }
    }

    public object TakeInput(object item)
    {
        var copy = Copy(null, item);
        Admit(null, copy);
        return copy;
    }

    /// <summary>For each time that the script has run: it may have added code or text to an object that the command holds.</summary>
    public void CheckShared()
    {
        checks += shared.Count;
        try
        {
            foreach (var (parameter, value) in shared) Admit(parameter, DataOnly.Copy(value));
        }
        catch
        {
            // The command's finally and clean blocks still run.
            foreach (var (_, value) in shared) DataOnly.RemoveAddedMembers(value);
            shared.Clear();
            throw;
        }
    }

    /// <summary>
    /// To a function without [CmdletBinding()] a common parameter is more of $args. It is left out where the function
    /// could pass it on to set a variable, and where the rules would refuse the call for it.
    /// </summary>
    ParameterMetadata IgnoredAs(Word word) =>
        word.Name != null && !target.TakesCommonParameters && ParameterList.Common.Find(word.Name) is { } common
        && (CallersOwn.Contains(common.Name) || target.Rules.Length > 0 || target.EvaluatesText || target.HazardOf(null) is Hazard.Code or Hazard.Command) ? common : null;

    Word Named(string parameter, Word word) =>
        word with { Name = parameter, Text = $"-{parameter}:", HasValue = true, Value = Keep(parameter, word.HasValue ? word.Value : SwitchParameter.Present) };

    /// <summary>A name that is no parameter's may end up as a value, as in $args.</summary>
    Word Unnamed(Word word)
    {
        if (word.Name != null)
        {
            hasUnknownName = true;
            Keep(null, new[] { word.Name, word.Text });
        }
        return word.HasValue ? word with { Value = Keep(null, word.Value) } : word;
    }

    object Keep(string parameter, object value)
    {
        values.Add((parameter, Copy(parameter, value)));
        return values[^1].Value;
    }

    object Copy(string parameter, object value) => DataOnly.Copy(value, one => shared.Add((parameter, one)));

    void CheckDynamic(IEnumerable<(string Name, object Value)> named, List<Internals.Binding> bindings)
    {
        foreach (var (name, value) in named.Where(one => !bindings.Exists(binding => binding.Name.Equals(one.Name, StringComparison.OrdinalIgnoreCase))))
        {
            ParameterGuard.Check(target.Name, name, value, target.Rules);
        }
    }

    /// <summary>Refuses text that a role's function could run, unless the role's author has chosen it with a set or a pattern.</summary>
    void Admit(string parameter, object value)
    {
        if (target.Module != null || (parameter != null && target.Parameters.IsCommon(parameter))) return;
        var isFree = parameter == null || !target.Rules.Any(rule => rule.Covers(parameter));
        if (isFree) RefuseFreeText(parameter, RoleCode.TextsIn(value, opaque: " ").ToList());
        privileged.NotePassed(value, isFree);
    }

    void RefuseFreeText(string parameter, List<string> texts)
    {
        if (texts.Count == 0) return;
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

    void Refuse(string what, string why)
    {
        GuardedRunspace.Current.OnBlocked($"{target.Name} (text as {what})");
        throw new PSArgumentException($"{target.Name} {why}");
    }
}
