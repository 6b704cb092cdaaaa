using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>There is no screen to clear, and what was written stays. PowerShell's own function would start the program `clear`.</summary>
[Cmdlet(VerbsCommon.Clear, "Host")]
public sealed class ClearHostCommand : Cmdlet
{
    public static void AddTo(InitialSessionState state)
    {
        state.Commands.Remove("Clear-Host", typeof(SessionStateFunctionEntry));
        state.Commands.Add(new SessionStateCmdletEntry("Clear-Host", typeof(ClearHostCommand), null));
        state.Commands.Add(new SessionStateAliasEntry("clear", "Clear-Host"));
    }
}
