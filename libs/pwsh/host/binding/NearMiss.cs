using System;
using System.Collections.Generic;
using System.Linq;

namespace PwshGate;

/// <summary>Tells a slip of the fingers from another word. It is strict, since a near miss is refused.</summary>
static class NearMiss
{
    /// <returns>The known name that <paramref name="name"/> is a slip for, or null.</returns>
    public static string Of(string name, IEnumerable<string> known)
    {
        var typed = Fold(name);
        return known.Select(each => (Name: each, Folded: Fold(each)))
            .Where(each => Math.Abs(each.Folded.Length - typed.Length) <= 2)
            .Select(each => (each.Name, Edits: Edits(typed, each.Folded), Allowed: Math.Min(2, Math.Min(typed.Length, each.Folded.Length) / 3)))
            .Where(each => each.Edits <= each.Allowed)
            .OrderBy(each => each.Edits)
            .FirstOrDefault().Name;
    }

    static string Fold(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Two swapped letters count as one edit.</summary>
    static int Edits(string one, string other)
    {
        var edits = new int[one.Length + 1, other.Length + 1];
        for (var i = 0; i <= one.Length; i++)
        {
            for (var j = 0; j <= other.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    edits[i, j] = i + j;
                    continue;
                }
                edits[i, j] = Math.Min(Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1, edits[i - 1, j - 1] + (one[i - 1] == other[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && one[i - 1] == other[j - 2] && one[i - 2] == other[j - 1]) edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }
        return edits[one.Length, other.Length];
    }
}
