using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Holds one call's paths to its rules, and reports each that they refuse.</summary>
sealed class PathGuard(PathRule[] rules, Action<string, PathRule> report)
{
    static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = true };

    /// <summary>One command asks about an item several times, and should be told once.</summary>
    readonly HashSet<(Cmdlet, string)> told = new();

    /// <summary>Lets go of the commands of earlier calls.</summary>
    public void Forget() => told.Clear();

    /// <param name="onTheWay">Whether a folder above an allowed one passes.</param>
    /// <returns>Why the path is refused, or null.</returns>
    public string Refusal(string path, bool onTheWay = false)
    {
        var (written, real) = Forms(path);
        return Verdict(rules.Where(rule => !rule.Permits(written, real) && !(onTheWay && rule.LeadsToAllowed(real))), _ => written);
    }

    /// <summary>For what acts on a folder with all that is in it.</summary>
    public string TreeRefusal(string path)
    {
        var real = Forms(path).Real;
        return Refusal(path) ?? Verdict(rules.Where(rule => rule.BlockedWithin(real) != null), rule => rule.BlockedWithin(real));
    }

    /// <summary>For a copy, which also goes wherever the links in a folder lead.</summary>
    public string LinkedTreeRefusal(string path, HashSet<string> seen = null)
    {
        seen ??= new();
        if (TreeRefusal(path) is { } refusal) return refusal;
        if (!Directory.Exists(path) || !seen.Add(Forms(path).Real)) return null;
        return new DirectoryInfo(path).EnumerateFileSystemInfos("*", Everything)
            .Where(entry => entry is DirectoryInfo || entry.LinkTarget != null)
            .Select(entry => LinkedTreeRefusal(entry.FullName, seen))
            .FirstOrDefault(inner => inner != null);
    }

    /// <summary>Whether a name may be listed without a refusal, in a folder that is only on the way to an allowed one.</summary>
    public bool IsQuietlyOutside(string folder, string child)
    {
        var (above, below) = (Forms(folder), Forms(child));
        return rules.Any(rule => rule.Enforced && !rule.Permits(above.Written, above.Real)
            && !rule.Permits(below.Written, below.Real) && !rule.LeadsToAllowed(below.Real));
    }

    /// <summary>Makes a refusal a non-terminating error of the command.</summary>
    /// <returns>Whether there was none.</returns>
    public bool Passes(string refusal, Cmdlet command, string path)
    {
        if (refusal == null) return true;
        if (command == null || told.Contains((command, refusal))) return false;
        try
        {
            command.WriteError(new ErrorRecord(new UnauthorizedAccessException(refusal), "PathBlocked", ErrorCategory.PermissionDenied, path));
            told.Add((command, refusal));
        }
        catch (PSInvalidOperationException)
        {
            // The command is still binding its parameters. It asks again when it runs.
        }
        return false;
    }

    string Verdict(IEnumerable<PathRule> broken, Func<PathRule, string> pathOf)
    {
        string refusal = null;
        foreach (var rule in broken)
        {
            report(pathOf(rule), rule);
            if (rule.Enforced) refusal ??= $"The profile '{rule.Profile}' does not allow the path '{pathOf(rule)}'.";
        }
        return refusal;
    }

    static (string Written, string Real) Forms(string path)
    {
        var written = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        return (written, PathRule.Real(written));
    }
}
