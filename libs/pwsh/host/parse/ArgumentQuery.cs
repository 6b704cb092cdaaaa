using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Linq;
using System.Text.Json;

namespace PwshGate;

/// <summary>What the gate wants to know of certain commands: their arguments, and which patterns those match.</summary>
sealed class ArgumentQuery
{
    const int BudgetMs = 2000;

    readonly Dictionary<string, ValuePattern[]> patterns = new(StringComparer.OrdinalIgnoreCase);
    readonly Stopwatch matching = new();

    /// <summary>Whether a pattern ran out of time, so that its answer is unknown.</summary>
    public bool PatternTimedOut { get; private set; }

    public ArgumentQuery() { }

    public ArgumentQuery(JsonElement detailed)
    {
        foreach (var command in detailed.EnumerateObject())
        {
            patterns[command.Name] = command.Value.EnumerateArray().Select(pattern => ValuePattern.For(pattern.GetString())).ToArray();
        }
    }

    public bool WantArgumentsOf(string command) => patterns.ContainsKey(BareName(command));

    public List<(string Pattern, string Text)> Matches(Fact fact)
    {
        if (fact is not { Kind: "command", Arguments: { } arguments }) return [];
        var texts = arguments.SelectMany(argument => argument.Kind == "text" ? [argument.Text] : argument.Parts ?? []).Distinct().ToList();
        return (from pattern in patterns.GetValueOrDefault(BareName(fact.Name), []) from text in texts where Match(pattern, text) select (pattern.Source, text)).ToList();
    }

    bool Match(ValuePattern pattern, string text)
    {
        matching.Start();
        var answer = matching.ElapsedMilliseconds < BudgetMs ? pattern.Matches(text) : null;
        matching.Stop();
        PatternTimedOut |= answer == null;
        return answer == true;
    }

    static string BareName(string command) => command[(command.LastIndexOf('\\') + 1)..];
}
