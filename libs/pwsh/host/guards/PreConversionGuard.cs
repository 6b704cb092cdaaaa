using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Security.Cryptography.X509Certificates;

namespace PwshGate;

/// <summary>The part of a rule that must come before the binder converts the value, which it does in FullLanguage.</summary>
sealed class PreConversionGuard(string command, string parameter) : ArgumentTransformationAttribute
{
    const string MatchesNothing = "[\uffff]";

    public override object Transform(EngineIntrinsics engine, object value)
    {
        if (value == null || GuardedRunspace.Current is not { } guarded || Runspace.DefaultRunspace != guarded.Runspace) return value;
        foreach (var rule in guarded.Template.Rules[command].Where(rule => rule.Covers(parameter)))
        {
            if (rule.TakesCertificate && PSObject.AsPSObject(value).BaseObject is not X509Certificate) ParameterGuard.Refuse(command, parameter, rule);
            if (rule.PicksVariables) value = LanguagePrimitives.ConvertTo<string[]>(value).SelectMany(name => Narrow(name, guarded.Runspace)).ToArray();
        }
        return value;
    }

    /// <summary>
    /// Clear-Variable sets each match by its name, and ${global:c:file} makes a variable whose name is a file's.
    /// Each result is still a wildcard, since a plain name that the cmdlet's scope lacks would be an error.
    /// </summary>
    static IEnumerable<string> Narrow(string name, Runspace runspace)
    {
        if (name == null || !WildcardPattern.ContainsWildcardCharacters(name)) return [name];
        var pattern = new WildcardPattern(name, WildcardOptions.IgnoreCase);
        return Internals.VariableNames(runspace)
            .Where(found => found.Length > 0 && !found.Contains(':') && pattern.IsMatch(found))
            .Select(found => $"[{Escape(found[..1])}]{Escape(found[1..])}")
            .DefaultIfEmpty(MatchesNothing);
    }

    static string Escape(string text) => string.Concat(text.Select(letter => "*?[]`".Contains(letter) ? $"`{letter}" : $"{letter}"));
}
