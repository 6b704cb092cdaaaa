using System;

namespace PwshGate;

/// <summary>The engine keeps a compiled script for the whole process, and with it the static members of its classes.</summary>
static class StaticMembers
{
    public static bool MayBeIn(string text) =>
        text.Contains("static", StringComparison.OrdinalIgnoreCase) && text.Contains("class", StringComparison.OrdinalIgnoreCase);

    /// <summary>Has the script compiled anew, so that it sees nothing of an earlier run. ConstrainedLanguage has no classes.</summary>
    public static void ResetFor(GuardedRunspace guarded, string text)
    {
        if (guarded.Template.FullLanguage && (MayBeIn(text) || guarded.Stored?.IncludesStatics == true)) Internals.Scripts.ForgetCompiled();
    }
}
