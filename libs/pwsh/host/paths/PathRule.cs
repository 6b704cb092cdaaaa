using System;
using System.IO;
using System.Linq;
using System.Text.Json;

namespace PwshGate;

/// <summary>One profile's lists of paths. They match by prefix, on whole segments.</summary>
sealed class PathRule(JsonElement rule)
{
    const int MaxLinks = 40;

    // A script cannot do without its scratch folder.
    readonly string[] allowed = rule.Strings("allowed")?.Append(ProcessState.Scratch).Append(Real(ProcessState.Scratch)).ToArray();
    readonly string[] blocked = rule.Strings("blocked");

    public string Profile { get; } = rule.Text("profile");
    public bool Enforced { get; } = rule.Flag("enforced");

    /// <param name="written">Absolute, without dots.</param>
    /// <param name="real">The same with its links resolved.</param>
    public bool Permits(string written, string real) => IsScriptsOwn(real)
        || (!blocked.Any(folder => IsWithin(written, folder) || IsWithin(real, folder)) && (allowed?.Any(folder => IsWithin(real, folder)) ?? true));

    /// <summary>Whether this is a folder that one must pass to reach an allowed one.</summary>
    public bool LeadsToAllowed(string real) => (allowed?.Any(folder => IsWithin(folder, real)) ?? false)
        || (GuardedRunspace.Current?.Stored != null && IsWithin(ProcessState.ScriptFolder, real));

    static bool IsScriptsOwn(string real) => GuardedRunspace.Current?.Stored != null && IsWithin(real, ProcessState.ScriptFolder);

    public string BlockedWithin(string real) => blocked.FirstOrDefault(path => IsWithin(path, real));

    public static bool IsWithin(string path, string folder) =>
        path == folder || path.StartsWith(folder.EndsWith('/') ? folder : folder + '/', StringComparison.Ordinal);

    /// <summary>Resolves every link, also where the path leads to nothing yet.</summary>
    public static string Real(string path)
    {
        var links = 0;
        string Walk(string from, string rest)
        {
            foreach (var segment in rest.Split('/', StringSplitOptions.RemoveEmptyEntries))
            {
                var next = Path.GetFullPath(Path.Join(from, segment));
                var target = LinkTarget(next);
                from = target == null || ++links > MaxLinks ? next : Walk(Path.IsPathRooted(target) ? "/" : from, target);
            }
            return from;
        }
        return Walk("/", path);
    }

    static string LinkTarget(string path)
    {
        try
        {
            return new FileInfo(path).LinkTarget;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
