using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Management.Automation.Runspaces;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

/// <summary>
/// Judges the modules that a constrained stored script imports by path. The engine loads these without a command
/// lookup, and gives an assembly, a .cdxml file and type or format data more than ConstrainedLanguage.
/// </summary>
sealed class ModuleFileGuard : ValidateEnumeratedArgumentsAttribute
{
    const int MaxNesting = 16;
    const string Instead = "Under a constrained policy, include a .psm1 file, or list the module under the policy's modules.";

    static readonly HashSet<string> Extensions = new(StringComparer.OrdinalIgnoreCase) { ".psd1", ".psm1", ".ps1", ".cdxml", ".dll", ".exe" };
    static readonly HashSet<string> CodeKeys = new(StringComparer.OrdinalIgnoreCase) { "RootModule", "ModuleToProcess", "NestedModules", "ScriptsToProcess" };
    static readonly HashSet<string> TrustedKeys = new(StringComparer.OrdinalIgnoreCase) { "RequiredAssemblies", "TypesToProcess", "FormatsToProcess" };
    static bool installed;

    public static void Install()
    {
        if (installed) return;
        installed = true;
        LateUsingGuard.Install();
        foreach (var binding in Internals.BindingsOf(typeof(ImportModuleCommand)))
        {
            if (binding.Name is "Name" or "FullyQualifiedName" or "ModuleInfo") binding.Add(new ModuleFileGuard());
        }
    }

    /// <summary>Whether the name is a path among the running stored script's own files.</summary>
    public static bool IsOwn(string name) => GuardedRunspace.Current is { Stored: not null } guarded && IsPath(name)
        && PathsOf(name, guarded).All(path => PathRule.IsWithin(path, ProcessState.ScriptFolder));

    public static bool IsPath(string name) => name.AsSpan().IndexOfAny(@"/\:") >= 0;

    /// <summary>Throws for a module that the script could have written, and for one of its own that is not plain script.</summary>
    public static void Check(string name, GuardedRunspace guarded)
    {
        foreach (var path in PathsOf(name, guarded).Select(PathRule.Real))
        {
            if (WhyRefused(path, guarded) is not { } reason) continue;
            guarded.OnBlocked("Import-Module -Name");
            throw new ValidationMetadataException($"The module '{name}' may not load: {reason}. {Instead}");
        }
    }

    public static bool Refuses(string path, GuardedRunspace guarded) => WhyRefused(PathRule.Real(path), guarded) != null;

    protected override void ValidateElement(object element)
    {
        if (GuardedRunspace.Current is not { Stored: not null, Template.FullLanguage: false } guarded || Runspace.DefaultRunspace != guarded.Runspace) return;
        var name = element switch { ModuleSpecification wanted => wanted.Name, PSModuleInfo module => module.Path, _ => element as string };
        if (!string.IsNullOrEmpty(name)) Check(name, guarded);
    }

    static string WhyRefused(string path, GuardedRunspace guarded)
    {
        if (PathRule.IsWithin(path, ProcessState.ScriptFolder)) return WhyNotPlain(path, guarded.Stored, depth: 0);
        var isWritable = !guarded.Template.IsCode(path) && ProcessState.WritableFolders.Any(folder => PathRule.IsWithin(path, PathRule.Real(folder)));
        return isWritable ? "it lies where the script can write" : null;
    }

    /// <summary>Where the engine may look. A script can add folders to PSModulePath.</summary>
    static IEnumerable<string> PathsOf(string name, GuardedRunspace guarded)
    {
        if (!IsPath(name))
        {
            return (Environment.GetEnvironmentVariable("PSModulePath") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
                .Except(ProcessState.ModuleFolders).Select(folder => Path.GetFullPath(folder.Trim())).Where(Directory.Exists)
                .SelectMany(Directory.GetDirectories).Where(folder => Path.GetFileName(folder).Equals(name, StringComparison.OrdinalIgnoreCase));
        }
        try
        {
            if (guarded.Engine.SessionState.Path.GetResolvedProviderPathFromPSPath(name, out _) is { Count: > 0 } found) return found.Select(Path.GetFullPath);
        }
        catch (Exception error) when (error is RuntimeException or InvalidOperationException)
        {
            // Without the file or the provider, the engine goes on with the text.
        }
        return [Path.GetFullPath(name.Replace('\\', '/'))];
    }

    /// <summary>A module may be named by its file, its folder, or its file without the extension.</summary>
    static IEnumerable<string> FilesAt(string path)
    {
        if (File.Exists(path)) return [path];
        path = Path.TrimEndingDirectorySeparator(path);
        var parent = Path.GetDirectoryName(path);
        return (Directory.Exists(parent) ? Directory.GetFiles(parent) : [])
            .Concat(Directory.Exists(path) ? Directory.GetFiles(path, "*", SearchOption.AllDirectories) : [])
            .Where(file => Extensions.Contains(Path.GetExtension(file))
                && Path.GetFileNameWithoutExtension(file).Equals(Path.GetFileName(path), StringComparison.OrdinalIgnoreCase));
    }

    static string WhyNotPlain(string path, StoredScript stored, int depth) => FilesAt(path).Select(file =>
    {
        if (stored.TextOf(file) is not { } text) return $"{Path.GetFileName(file)} is not a script that was included";
        return file.EndsWith(".psd1", StringComparison.OrdinalIgnoreCase) ? WhyManifestIsNotPlain(file, text, stored, depth) : null;
    }).FirstOrDefault(reason => reason != null);

    static string WhyManifestIsNotPlain(string file, string text, StoredScript stored, int depth)
    {
        var computed = $"{Path.GetFileName(file)} does not write out the files that it loads";
        var statements = Parser.ParseInput(text, out _, out _).EndBlock?.Statements;
        if (depth > MaxNesting || statements is not [PipelineAst only] || only.GetPureExpression() is not HashtableAst manifest) return computed;
        foreach (var (key, value) in manifest.KeyValuePairs)
        {
            if (key is not StringConstantExpressionAst { Value: var field }) return computed;
            if (!CodeKeys.Contains(field) && !TrustedKeys.Contains(field)) continue;
            if (NamesIn(value) is not { } names) return computed;
            if (names.Count > 0 && TrustedKeys.Contains(field)) return $"its manifest has {field}";
            foreach (var name in names)
            {
                var part = Path.GetFullPath(name.Replace('\\', '/'), Path.GetDirectoryName(file));
                // A name without an extension also fits the manifest itself.
                var parts = PathRule.IsWithin(part, ProcessState.ScriptFolder) ? FilesAt(part).Where(other => other != file).ToList() : [];
                if (parts.Count == 0) return $"its manifest names {name}, which is not included";
                if (parts.Select(inner => WhyNotPlain(inner, stored, depth + 1)).FirstOrDefault(reason => reason != null) is { } reason) return reason;
            }
        }
        return null;
    }

    /// <returns>Null unless the value is constant text, or a list of it.</returns>
    static List<string> NamesIn(StatementAst value)
    {
        try
        {
            var constant = value.SafeGetValue();
            var items = (constant as object[] ?? [constant]).Where(item => item is not (null or "")).ToList();
            return items.TrueForAll(item => item is string) ? items.Cast<string>().ToList() : null;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }
}
