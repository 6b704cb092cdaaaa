using System;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Holds a script to its #requires before any of it runs. The engine does so only for a file.</summary>
[Cmdlet("Assert", "Requirements")]
public sealed class Requirements : PSCmdlet
{
    [Parameter]
    public Action Check { get; set; }

    /// <exception cref="RuntimeException">It names the requirement that is not met.</exception>
    internal static void Verify(GuardedRunspace guarded, string text)
    {
        if (!text.Contains("#requires", StringComparison.OrdinalIgnoreCase)) return;
        var script = guarded.Stored?.Command ?? Internals.Scripts.Create(guarded.Runspace, "/inline", text, guarded.Engine.SessionState.LanguageMode);
        RuntimeException unmet = null;
        using var shell = PowerShell.Create(guarded.Runspace);
        shell.AddCommand(new CmdletInfo("Assert-Requirements", typeof(Requirements))).AddParameter(nameof(Check), () =>
        {
            try
            {
                Internals.Scripts.VerifyRequirements(guarded.Runspace, script);
            }
            catch (RuntimeException error)
            {
                // Thrown from here, it would read as this cmdlet's error.
                unmet = error;
            }
        }).Invoke();
        if (unmet != null) throw unmet;
    }

    protected override void EndProcessing() => Check();
}
