using System.Collections.Generic;
using System.Linq;
using System.Text.Json;

namespace PwshGate;

sealed record ArgumentFact(string Kind, string Text = null, string[] Parts = null, bool Attached = false);

/// <summary>One thing that a script's text shows. The policy service judges it; nothing is decided here.</summary>
sealed record Fact(string Kind, string Name = null, string Use = null, string Owner = null, bool IsEnum = false, bool Defined = false, string Sibling = null, bool Joined = false)
{
    public List<ArgumentFact> Arguments { get; init; }

    /// <summary>Equal for two facts that get the same judgement.</summary>
    public (Fact, string) Identity => Arguments == null
        ? (this, null)
        : (this with { Arguments = null }, Spell(Arguments));

    static string Spell(List<ArgumentFact> arguments) => string.Concat(arguments
        .SelectMany(argument => new[] { argument.Kind, argument.Text, $"{argument.Attached}" }.Concat(argument.Parts ?? new string[0]).Append(null))
        .Select(part => $"{part?.Length}:{part}"));

    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteString("kind", Kind);
        json.WriteOptional("name", Name);
        json.WriteOptional("use", Use);
        json.WriteOptional("owner", Owner);
        if (IsEnum) json.WriteBoolean("isEnum", true);
        if (Defined) json.WriteBoolean("defined", true);
        json.WriteOptional("sibling", Sibling);
        if (Joined) json.WriteBoolean("joined", true);
        if (Arguments == null) return;
        json.WriteObjects("arguments", Arguments, argument =>
        {
            json.WriteString("kind", argument.Kind);
            json.WriteOptional("text", argument.Text);
            if (argument.Parts != null) json.WriteStrings("parts", argument.Parts);
            if (argument.Attached) json.WriteBoolean("attached", true);
        });
    }
}
