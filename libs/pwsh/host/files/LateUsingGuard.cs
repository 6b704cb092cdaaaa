using System;
using System.Diagnostics;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>
/// Judges a `using` in text that a constrained stored script turns into code as it runs. Invoke-Expression's text is
/// read. The Function provider has no place for that, so only the assemblies that the engine then loads are watched.
/// </summary>
static class LateUsingGuard
{
    static GuardedRunspace Watched =>
        GuardedRunspace.Current is { Stored: not null, Template.FullLanguage: false } guarded && Runspace.DefaultRunspace == guarded.Runspace ? guarded : null;

    /// <summary>Once for each process.</summary>
    public static void Install()
    {
        Internals.BindingsOf(BuiltIns.Cmdlets["Invoke-Expression"].ImplementingType).First(binding => binding.Name == "Command").Add(new InExpression());
        AppDomain.CurrentDomain.AssemblyLoad += (_, loaded) => JudgeAssembly(loaded.LoadedAssembly.Location);
    }

    /// <summary>Nothing is asked before an assembly loads, and it cannot be unloaded. None of its code has run yet.</summary>
    static void JudgeAssembly(string path)
    {
        // The engine loads its own parts as it needs them, and they may lie in a folder that the sandbox opens.
        bool IsBeside(Type type) => PathRule.IsWithin(path, Path.GetDirectoryName(type.Assembly.Location));
        if (path == "" || IsBeside(typeof(object)) || IsBeside(typeof(PSObject))) return;
        if (Watched is not { } guarded || !ModuleFileGuard.Refuses(path, guarded) || !Internals.Scripts.IsLoadingUsing) return;
        guarded.OnBlocked("using");
        Process.GetCurrentProcess().Kill();
    }

    sealed class InExpression : ValidateArgumentsAttribute
    {
        protected override void Validate(object text, EngineIntrinsics engine)
        {
            if (Watched is not { } guarded || !Usings.MayBeIn((string)text)) return;
            // Text has no file, so its relative paths start at the current folder.
            var folder = guarded.Template.Providers?.Contains("FileSystem") == false ? "/" : engine.SessionState.Path.CurrentFileSystemLocation.ProviderPath;
            Usings.Check(guarded, (string)text, Path.Combine(folder, "Invoke-Expression"));
        }
    }
}
