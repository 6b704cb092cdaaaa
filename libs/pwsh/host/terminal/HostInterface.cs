using System;
using System.Collections.Generic;
using System.Collections.ObjectModel;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Host;
using System.Security;

namespace PwshGate;

/// <summary>$Host.UI. Records are taken here and not from the pipeline's streams, which also get those that were sent to $null.</summary>
sealed class HostInterface(Func<Transcript> transcript) : PSHostUserInterface
{
    /// <summary>The engine shows an information record by writing its text right after it.</summary>
    string echo;

    public override PSHostRawUserInterface RawUI { get; } = new RawInterface();

    public override void Write(string value) => Write(RawUI.ForegroundColor, RawUI.BackgroundColor, value);
    public override void Write(ConsoleColor foreground, ConsoleColor background, string value) => AddText(value, new(true, foreground, background));
    public override void WriteLine(string value) => WriteLine(RawUI.ForegroundColor, RawUI.BackgroundColor, value);
    public override void WriteLine(ConsoleColor foreground, ConsoleColor background, string value) => AddText(value, new(false, foreground, background));
    public override void WriteErrorLine(string value) => WriteLine(value);

    public override void WriteDebugLine(string message) => AddRecord("debug", message);
    public override void WriteVerboseLine(string message) => AddRecord("verbose", message);
    public override void WriteWarningLine(string message) => AddRecord("warning", message);
    public override void WriteProgress(long sourceId, ProgressRecord record) { }

    public override void WriteInformation(InformationRecord record)
    {
        var message = record.MessageData as HostInformationMessage;
        var isShown = record.Tags.Contains("PSHOST") || Internals.InformationPreference() == ActionPreference.Continue;
        var text = record.ToString() ?? "";
        var display = new Display(message?.NoNewLine == true, message?.ForegroundColor, message?.BackgroundColor, Hidden: !isShown);
        AddRecord("information", text, display);
        echo = isShown ? text : null;
    }

    void AddRecord(string stream, string message, Display display = default) => transcript()?.AddRecord(stream, message, display);

    void AddText(string text, Display display)
    {
        var isEcho = text == echo;
        echo = null;
        // The formatter colours its headings whatever $PSStyle says, and leaves it to the host to take that out.
        if (!isEcho) transcript()?.AddHostText(GetOutputString(text ?? "", PSStyle.Instance.OutputRendering == OutputRendering.Ansi), display);
    }

    /// <summary>It begins as the console's own error does, since scripts look for those words.</summary>
    public static PSInvalidOperationException NoPrompts(string what) => new(
        $"PowerShell is in NonInteractive mode. Read and Prompt functionality is not available. {what} cannot be asked for: there are no prompts in pwshgate.");

    public override string ReadLine() => throw NoPrompts("Input");
    public override SecureString ReadLineAsSecureString() => throw NoPrompts("Input");

    public override Dictionary<string, PSObject> Prompt(string caption, string message, Collection<FieldDescription> fields) =>
        throw NoPrompts($"A value for {string.Join(", ", fields.Select(field => field.Name))}");

    public override int PromptForChoice(string caption, string message, Collection<ChoiceDescription> choices, int defaultChoice) =>
        throw new PSInvalidOperationException(NoPrompts("A confirmation").Message
            + " To go ahead, pass Confirm: false to the script or -Confirm:$false to the command, or Force where it takes that.");

    public override PSCredential PromptForCredential(string caption, string message, string user, string target) =>
        throw NoPrompts("A credential");

    public override PSCredential PromptForCredential(
        string caption, string message, string user, string target, PSCredentialTypes types, PSCredentialUIOptions options) =>
        throw NoPrompts("A credential");
}
