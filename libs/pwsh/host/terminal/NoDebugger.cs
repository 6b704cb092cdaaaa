using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>Left to itself, the engine waits for a debugger at Wait-Debugger and at the action Break. Here the script goes on.</summary>
static class NoDebugger
{
    public static void Install(Runspace runspace)
    {
        // A stop would look for the prompt on the Function drive, which a constrained runspace may lack.
        if (runspace.InitialSessionState.LanguageMode == PSLanguageMode.ConstrainedLanguage) runspace.Debugger.SetDebugMode(DebugModes.None);
        runspace.Debugger.DebuggerStop += (_, stop) => stop.ResumeAction = DebuggerResumeAction.Continue;
    }
}
