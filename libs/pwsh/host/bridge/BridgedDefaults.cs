using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>The caller's $PSDefaultParameterValues reach the binder of the real command, and nothing that this command calls.</summary>
static class BridgedDefaults
{
    /// <summary>The defaults that are meant for the target, by parameter. As in PowerShell, an exact key wins.</summary>
    public static Dictionary<string, object> Pick(IDictionary defaults, BridgeTarget target)
    {
        var picked = new Dictionary<string, object>(StringComparer.OrdinalIgnoreCase);
        if (defaults is not { Count: > 0 } || !target.TakesCommonParameters || LanguagePrimitives.IsTrue(defaults["Disabled"])) return picked;
        foreach (var key in defaults.Keys.OfType<string>().OrderBy(WildcardPattern.ContainsWildcardCharacters))
        {
            if (key.Split(':').Select(part => new WildcardPattern(part.Trim().Trim('\'', '"'), WildcardOptions.IgnoreCase)).ToArray() is not [var command, var parameter]) continue;
            if (!command.IsMatch(target.Name) && !command.IsMatch(target.RealName)) continue;
            if (target.Parameters.Like(parameter) is [var name]) picked.TryAdd(name, defaults[key]);
        }
        return picked;
    }
}
