using System;
using System.Globalization;
using System.Management.Automation;
using System.Management.Automation.Host;

namespace PwshGate;

/// <summary>A host with nobody in front of it. Every prompt fails at once.</summary>
/// <param name="transcript">Gives that of the present call. Without one, what is written goes nowhere.</param>
sealed class NonInteractiveHost(Func<Transcript> transcript = null) : PSHost
{
    public int ExitCode { get; private set; }

    public override string Name => "pwshgate";
    public override Version Version => PSVersionInfo.PSVersion;
    public override Guid InstanceId { get; } = Guid.NewGuid();
    public override CultureInfo CurrentCulture => CultureInfo.CurrentCulture;
    public override CultureInfo CurrentUICulture => CultureInfo.CurrentUICulture;
    public override PSHostUserInterface UI { get; } = new HostInterface(transcript ?? (() => null));
    public override PSObject PrivateData { get; } = new(new HostColors());

    /// <summary>For the privileged runspace. It writes to the same call, and shares nothing that a script can set.</summary>
    public NonInteractiveHost ForBridge() => new(transcript);

    public override void SetShouldExit(int exitCode) => ExitCode = exitCode;
    public override void EnterNestedPrompt() => throw HostInterface.NoPrompts("A nested prompt");
    public override void ExitNestedPrompt() { }
    public override void NotifyBeginApplication() { }
    public override void NotifyEndApplication() { }
}

/// <summary>$Host.PrivateData, as the console has it. Nothing here obeys it.</summary>
public sealed class HostColors
{
    public ConsoleColor FormatAccentColor { get; set; } = ConsoleColor.Green;
    public ConsoleColor ErrorAccentColor { get; set; } = ConsoleColor.Cyan;
    public ConsoleColor ErrorForegroundColor { get; set; } = ConsoleColor.Red;
    public ConsoleColor ErrorBackgroundColor { get; set; }
    public ConsoleColor WarningForegroundColor { get; set; } = ConsoleColor.Yellow;
    public ConsoleColor WarningBackgroundColor { get; set; }
    public ConsoleColor DebugForegroundColor { get; set; } = ConsoleColor.Yellow;
    public ConsoleColor DebugBackgroundColor { get; set; }
    public ConsoleColor VerboseForegroundColor { get; set; } = ConsoleColor.Yellow;
    public ConsoleColor VerboseBackgroundColor { get; set; }
    public ConsoleColor ProgressForegroundColor { get; set; } = ConsoleColor.Black;
    public ConsoleColor ProgressBackgroundColor { get; set; } = ConsoleColor.Yellow;
}
