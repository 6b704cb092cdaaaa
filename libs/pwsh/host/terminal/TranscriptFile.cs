using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>The file of Start-Transcript. The engine writes host text and errors to it, but leaves the output to the console.</summary>
sealed class TranscriptFile(Runspace runspace)
{
    /// <summary>The engine sees to a pipeline that begins while a session's transcript is on.</summary>
    readonly bool wasOnAtStart = Internals.IsTranscribing(runspace);

    public bool NeedsOutput => !wasOnAtStart && Internals.IsTranscribing(runspace);

    public void Write(string text) => Internals.Transcribe(runspace, text);
}
