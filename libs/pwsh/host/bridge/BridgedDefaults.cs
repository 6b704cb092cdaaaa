using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>
/// The caller's $PSDefaultParameterValues, for the binder of the real command. Whatever that command calls, even
/// under its own name, sees the privileged runspace's own defaults instead.
/// </summary>
sealed class BridgedDefaults : Hashtable
{
    const string Variable = "PSDefaultParameterValues";

    readonly PrivilegedRunspace privileged;
    readonly IDictionary own;

    BridgedDefaults(PrivilegedRunspace privileged, IDictionary own) => (this.privileged, this.own) = (privileged, own);

    public override IDictionaryEnumerator GetEnumerator() => privileged.CallBeingBound != null ? base.GetEnumerator() : own.GetEnumerator();

    /// <summary>The defaults that are meant for the target, by parameter, copied as data. As in PowerShell, an exact key wins.</summary>
    public static Dictionary<string, object> Pick(IDictionary defaults, BridgeTarget target)
    {
        var picked = new Dictionary<string, object>(StringComparer.OrdinalIgnoreCase);
        if (defaults is not { Count: > 0 } || !target.TakesCommonParameters || LanguagePrimitives.IsTrue(defaults["Disabled"])) return picked;
        foreach (var key in defaults.Keys.OfType<string>().OrderBy(WildcardPattern.ContainsWildcardCharacters))
        {
            if (key.Split(':').Select(part => new WildcardPattern(part.Trim().Trim('\'', '"'), WildcardOptions.IgnoreCase)).ToArray() is not [var command, var parameter]) continue;
            if (!command.IsMatch(target.Name) && !command.IsMatch(target.RealName)) continue;
            if (target.ParametersLike(parameter) is [var name] && !picked.ContainsKey(name)) picked[name] = DataOnly.Copy(defaults[key]);
        }
        return picked;
    }

    public static void During(PrivilegedRunspace privileged, Dictionary<string, object> picked, Action call)
    {
        if (picked.Count == 0)
        {
            call();
            return;
        }
        var variables = BuiltIns.EngineOf(privileged.Runspace).SessionState.PSVariable;
        var before = variables.Get(Variable);
        var defaults = new BridgedDefaults(privileged, before?.Value as IDictionary ?? new Hashtable());
        foreach (var (name, value) in picked) defaults[$"*:{name}"] = value;
        // A new variable, since the engine's own would convert the table to its type.
        variables.Remove(Variable);
        variables.Set(Variable, defaults);
        try
        {
            call();
        }
        finally
        {
            variables.Remove(Variable);
            if (before != null) variables.Set(before);
        }
    }
}
