using System;
using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>A role's ValidatePattern. It must match the whole value, in any letter case, within a time limit.</summary>
sealed class ValuePattern
{
    const RegexOptions Options = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
    static readonly TimeSpan Limit = TimeSpan.FromMilliseconds(250);
    static readonly ConcurrentDictionary<string, ValuePattern> Known = new();

    readonly Regex whole;

    public string Source { get; }

    public static ValuePattern For(string source) => Known.GetOrAdd(source, _ => new ValuePattern(source));

    ValuePattern(string source)
    {
        Source = source;
        try
        {
            // On its own first, or a stray bracket in it could close the group that anchors it.
            _ = new Regex(source, Options);
            whole = new Regex($@"\A(?:{source})\z", Options, Limit);
        }
        catch (ArgumentException)
        {
            // It matches nothing.
        }
    }

    /// <returns>Null when it took too long.</returns>
    public bool? Matches(string text)
    {
        try
        {
            return whole?.IsMatch(text) ?? false;
        }
        catch (RegexMatchTimeoutException)
        {
            return null;
        }
    }
}
