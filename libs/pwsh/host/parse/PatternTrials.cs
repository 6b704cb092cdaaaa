using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Globalization;
using System.Linq;
using System.Management.Automation;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>
/// Tries a text against a script's own ValidatePattern, or as a kind of value that PowerShell converts text to.
/// Unlike a role's pattern, a script's may match anywhere in the value.
/// </summary>
static class PatternTrials
{
    const int BudgetMs = 1000;
    static readonly TimeSpan Limit = TimeSpan.FromMilliseconds(250);
    static readonly Dictionary<string, Type> Kinds = new() { ["date-time"] = typeof(DateTime), ["uuid"] = typeof(Guid), ["integer"] = typeof(decimal), ["number"] = typeof(double) };

    public static ReadOnlyMemory<byte> Judge(JsonElement request)
    {
        var clock = Stopwatch.StartNew();
        return Json.Write(json => json.WriteStrings("verdicts", request.Items("trials").Select(trial => clock.ElapsedMilliseconds < BudgetMs ? Try(trial) : "slow")));
    }

    static string Try(JsonElement trial)
    {
        if (trial.Text("kind") is { } kind) return LanguagePrimitives.TryConvertTo(trial.Text("text"), Kinds[kind], CultureInfo.InvariantCulture, out _) ? "match" : "mismatch";
        try
        {
            var options = (RegexOptions)trial.GetProperty("options").GetInt32() & ~RegexOptions.Compiled;
            return Regex.IsMatch(trial.Text("text"), trial.Text("source"), options, Limit) ? "match" : "mismatch";
        }
        catch (RegexMatchTimeoutException)
        {
            return "slow";
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return "invalid";
        }
    }
}
