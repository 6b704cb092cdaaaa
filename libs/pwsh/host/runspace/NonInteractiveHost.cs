using System;
using System.Collections.Generic;
using System.Collections.ObjectModel;
using System.Globalization;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Host;
using System.Security;

namespace PwshGate;

/// <summary>A host with nobody in front of it. Every prompt fails at once.</summary>
sealed class NonInteractiveHost(Action<string> onText = null) : PSHost
{
    public int ExitCode { get; private set; }

    public override string Name => "pwshgate";
    public override Version Version => PSVersionInfo.PSVersion;
    public override Guid InstanceId { get; } = Guid.NewGuid();
    public override CultureInfo CurrentCulture { get; } = CultureInfo.CurrentCulture;
    public override CultureInfo CurrentUICulture { get; } = CultureInfo.CurrentUICulture;
    public override PSHostUserInterface UI { get; } = new Interface(onText);

    public override void SetShouldExit(int exitCode) => ExitCode = exitCode;
    public override void EnterNestedPrompt() => throw NoPrompts("A nested prompt");
    public override void ExitNestedPrompt() { }
    public override void NotifyBeginApplication() { }
    public override void NotifyEndApplication() { }

    static PSInvalidOperationException NoPrompts(string what) => new($"{what} cannot be asked for: there are no prompts in pwshgate.");

    sealed class Interface(Action<string> onText) : PSHostUserInterface
    {
        public override PSHostRawUserInterface RawUI => null;

        public override void Write(string value) => onText?.Invoke(value);
        public override void Write(ConsoleColor foreground, ConsoleColor background, string value) => Write(value);
        public override void WriteLine(string value) => Write(value);
        public override void WriteLine() { }
        public override void WriteLine(ConsoleColor foreground, ConsoleColor background, string value) => Write(value);
        public override void WriteErrorLine(string value) => Write(value);

        // These reach the caller as stream records.
        public override void WriteDebugLine(string message) { }
        public override void WriteVerboseLine(string message) { }
        public override void WriteWarningLine(string message) { }
        public override void WriteProgress(long sourceId, ProgressRecord record) { }

        public override string ReadLine() => throw NoPrompts("Input");
        public override SecureString ReadLineAsSecureString() => throw NoPrompts("Input");

        public override Dictionary<string, PSObject> Prompt(string caption, string message, Collection<FieldDescription> fields) =>
            throw NoPrompts($"A value for {string.Join(", ", fields.Select(field => field.Name))}");

        public override int PromptForChoice(string caption, string message, Collection<ChoiceDescription> choices, int defaultChoice) =>
            throw NoPrompts("A confirmation");

        public override PSCredential PromptForCredential(string caption, string message, string user, string target) =>
            throw NoPrompts("A credential");

        public override PSCredential PromptForCredential(
            string caption, string message, string user, string target, PSCredentialTypes types, PSCredentialUIOptions options) =>
            throw NoPrompts("A credential");
    }
}
