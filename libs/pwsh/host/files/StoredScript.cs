using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Security.Cryptography;
using System.Text.Json;

namespace PwshGate;

/// <summary>A stored script as a file, among the files that it includes. The executor has put them in the script folder.</summary>
sealed class StoredScript
{
    /// <summary>What the included code may hold. A folder's name differs with its files, so it is read once.</summary>
    static (string Folder, string[] WithUsings, bool HasStatics) surveyed;

    readonly GuardedRunspace guarded;
    /// <summary>The SHA-256 of each included script, module and manifest, by its full path.</summary>
    readonly Dictionary<string, string> code;
    readonly string text;

    /// <summary>The script itself.</summary>
    public ExternalScriptInfo Command { get; }

    public bool IncludesStatics => code.Count > 0 && surveyed.HasStatics;

    public StoredScript(JsonElement file, string text, GuardedRunspace guarded)
    {
        (this.guarded, this.text) = (guarded, text);
        code = file.Items("code").ToDictionary(entry => entry.Text("path"), entry => entry.Text("sha256"));
        Command = CommandFor(file.Text("path"), text);
        if (!guarded.Template.FullLanguage) ModuleFileGuard.Install();
        var folder = Path.GetDirectoryName(Command.Path);
        if (code.Count == 0 || surveyed.Folder == folder) return;
        var texts = code.Keys.ToDictionary(path => path, path => TextOf(path) ?? "");
        surveyed = (folder, texts.Keys.Where(path => Usings.MayBeIn(texts[path])).ToArray(), texts.Values.Any(StaticMembers.MayBeIn));
    }

    /// <summary>Throws for a `using` in an included file that the grant does not allow.</summary>
    public void CheckIncluded()
    {
        if (code.Count == 0 || guarded.Template.FullLanguage) return;
        foreach (var path in surveyed.WithUsings) Usings.Check(guarded, TextOf(path) ?? "", path);
    }

    /// <summary>As `pwsh -File` does, it runs the script in the global scope and takes its exit code.</summary>
    public void AddTo(PowerShell shell)
    {
        // This only lets the engine run what CommandGuard lets through.
        guarded.Engine.SessionState.Scripts.Add(WildcardPattern.Escape(ProcessState.ScriptFolder) + "/*");
        guarded.Engine.InvokeCommand.PreCommandLookupAction += (_, lookup) => Supply(lookup);
        shell.Commands.AddCommand(new Command(Command.Path, isScript: false, useLocalScope: false));
    }

    /// <summary>The text of one of its own scripts, modules or manifests. Null for any other file, and for one that was changed.</summary>
    public string TextOf(string path)
    {
        if (path == Command.Path) return text;
        if (path == null || !code.TryGetValue(path, out var sha256) || !File.Exists(path)) return null;
        var bytes = File.ReadAllBytes(path);
        if (!Convert.ToHexString(SHA256.HashData(bytes)).Equals(sha256, StringComparison.OrdinalIgnoreCase)) return null;
        return new StreamReader(new MemoryStream(bytes)).ReadToEnd();
    }

    public bool Includes(string path) => path != null && code.ContainsKey(path);

    /// <summary>The command for one of its own .ps1 files, made from the checked text. Null for any other file.</summary>
    public ExternalScriptInfo CommandAt(string path) =>
        path.EndsWith(".ps1", StringComparison.OrdinalIgnoreCase) && TextOf(path) is { } own ? CommandFor(path, own) : null;

    /// <summary>Whether the command is the script itself, which may have any name.</summary>
    public bool Is(CommandInfo command) => command == Command;

    ExternalScriptInfo CommandFor(string path, string content) => guarded.Template.FullLanguage
        ? Internals.Scripts.Create(guarded.Runspace, path, content, PSLanguageMode.FullLanguage)
        : Internals.Scripts.Create(guarded.Runspace, path, guarded.Modules.WithoutUsings(content), PSLanguageMode.ConstrainedLanguage);

    /// <summary>The engine's own search needs the FileSystem provider, which may not be granted.</summary>
    void Supply(CommandLookupEventArgs lookup)
    {
        var name = lookup.CommandName;
        if (name == Command.Path && !Internals.Scripts.IsInCommand(guarded.Runspace))
        {
            Internals.Scripts.PassExitToHost(guarded.Runspace);
            (lookup.Command, lookup.StopSearch) = (Command, true);
        }
        else if (name.StartsWith('/') && CommandAt(Path.GetFullPath(name.Replace('\\', '/'))) is { } sibling)
        {
            (lookup.Command, lookup.StopSearch) = (sibling, true);
        }
    }
}
