using System;
using System.Diagnostics;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.Json;
using System.Threading;

namespace PwshGate;

delegate void SendFrame(ReadOnlyMemory<byte> head, ReadOnlyMemory<byte> body);

/// <summary>One script in a new runspace, from its request to its one answer.</summary>
sealed class Run
{
    const long KeepWorkerBelowBytes = 256 << 20;

    readonly JsonElement request;
    readonly SendFrame send;
    readonly string id;
    readonly Transcript transcript;
    readonly double timeoutSeconds;
    readonly long maxScratchBytes;
    readonly Stopwatch clock = Stopwatch.StartNew();
    readonly Refusals refusals;
    ScriptCall call;
    volatile string passedLimit;
    int answered;

    public Run(JsonElement request, SendFrame send)
    {
        (this.request, this.send, id) = (request, send, request.Text("id"));
        refusals = new Refusals(send);
        var limits = request.GetProperty("limits");
        timeoutSeconds = limits.GetProperty("timeoutSeconds").GetDouble();
        maxScratchBytes = limits.GetProperty("maxScratchBytes").GetInt64();
        transcript = new Transcript(request.Text("format"), limits.GetProperty("maxOutputBytes").GetInt64(), () =>
        {
            NoteLimit("maxOutputBytes");
            StopAtLimit();
        }, request.Flag("live") ? new LiveEvents(refusals.Pass) : null);
        Executor.Send = request.TryGetProperty("live", out _) ? refusals.Pass : null;
    }

    public void Execute()
    {
        Watchdog.Watch(this);
        _ = BuiltIns.Reference;
        var foreignRunspaces = Internals.RunspaceCount - RunspaceTemplate.OpenRunspaces;
        SenderInfo.Adopt(request);
        Delegation.Adopt(request);
        ProcessConsole.Transcript = transcript;
        var (outcome, message) = Attempt();
        ProcessConsole.Transcript = null;
        if (ProcessState.ScratchBytes() > maxScratchBytes) NoteLimit("maxScratchBytes");
        StopAtLimit();
        Watchdog.Watch(null);
        if (request.Flag("keep"))
        {
            Answer(outcome, message, PersistentSession.IsIdle);
            return;
        }
        SharedObjects.Restore();
        SentCredentials.Forget();
        ProcessConsole.Reset();
        var reusable = ProcessState.Reset()
            && Internals.RunspaceCount - RunspaceTemplate.OpenRunspaces <= foreignRunspaces
            && GC.GetTotalMemory(forceFullCollection: false) < KeepWorkerBelowBytes;
        Answer(outcome, message, reusable);
    }

    public void NoteLimit(string limit) => passedLimit ??= limit;

    public void CheckLimits()
    {
        if (clock.Elapsed.TotalSeconds > timeoutSeconds) NoteLimit("timeoutSeconds");
        if (clock.ElapsedMilliseconds > 20 && ProcessState.ScratchBytes() > maxScratchBytes) NoteLimit("maxScratchBytes");
        if (passedLimit != null) Answer("limit", null, reusable: false);
    }

    /// <summary>Past a limit the script gets no further step. The executor ends the process.</summary>
    void StopAtLimit()
    {
        if (passedLimit == null) return;
        Answer("limit", null, reusable: false);
        Thread.Sleep(Timeout.Infinite);
    }

    (string Outcome, string Message) Attempt()
    {
        try
        {
            var (guarded, host) = Open();
            using var thisCallOnly = request.Flag("keep") ? null : guarded;
            using var shell = PowerShell.Create(guarded.Runspace);
            // Outside a runspace, the parser would open one of its own for a `using module`, and the worker could not be used again.
            if (BuiltIns.Within(guarded.Runspace, () => Prepare(guarded, shell)) is { } unreadable) return ("badArguments", unreadable);
            try
            {
                var output = transcript.Follow(shell);
                if (call == null) shell.Invoke(null, output);
                else call.Invoke(shell.Commands.Commands[0], () => shell.Invoke(null, output));
            }
            finally
            {
                transcript.Finish(guarded.Runspace);
            }
            if (!Delegation.IsOn) ReturnVariables.Read(request.Text("input"), guarded, transcript);
            if (host.ExitCode == 0) return ("completed", null);
            return Fail(ScriptError.From("NonZeroExitCode", ErrorCategory.NotSpecified, $"The script exited with code {host.ExitCode}."));
        }
        catch (BadArguments error)
        {
            return ("badArguments", error.Message);
        }
        catch (ParseException error) when (error.Errors is [var first, ..] && (error.ErrorRecord.ScriptStackTrace == null || IsStoredScript(first.Extent.File)))
        {
            foreach (var syntaxError in ScriptError.From(error.Errors)) transcript.Add(syntaxError, counts: false);
            return ("syntaxError", error.Errors[0].Message);
        }
        catch (Exception error)
        {
            var record = (error as IContainsErrorRecord)?.ErrorRecord;
            return Fail(new ScriptError(record ?? new ErrorRecord(error, error.GetType().Name, ErrorCategory.NotSpecified, null)));
        }
    }

    bool IsStoredScript(string path) => request.TryGetProperty("file", out var file) && file.Text("path") == path;

    (GuardedRunspace, NonInteractiveHost) Open()
    {
        var runspace = request.Text("runspace");
        if (request.Flag("keep")) return PersistentSession.Enter(runspace, transcript, refusals, request.Flag("captureStreams"), request.Text("script"));
        var host = new NonInteractiveHost(() => transcript);
        return (new GuardedRunspace(RunspaceTemplate.For(runspace), host, refusals.NoteCommand, refusals.NotePath), host);
    }

    /// <returns>Why the arguments cannot be read, or null.</returns>
    string Prepare(GuardedRunspace guarded, PowerShell shell)
    {
        var script = guarded.Modules.WithoutUsings(request.Text("script"));
        guarded.Stored = request.TryGetProperty("file", out var file) ? new StoredScript(file, script, guarded) : null;
        Usings.Check(guarded, script, guarded.Stored?.Command.Path);
        guarded.Stored?.CheckIncluded();
        if (!request.Flag("keep")) StaticMembers.ResetFor(guarded, script);
        Requirements.Verify(guarded, script);
        // As text: a script block made here would keep this host's FullLanguage.
        if (guarded.Stored == null) shell.AddScript(script);
        else guarded.Stored.AddTo(shell);
        var variables = guarded.Engine.SessionState.PSVariable;
        if (request.Flag("captureStreams"))
        {
            variables.Set("VerbosePreference", ActionPreference.Continue);
            variables.Set("DebugPreference", ActionPreference.Continue);
        }
        try
        {
            var arguments = new Arguments(request.Text("input")) { AreOnlyDeclared = request.Flag("delegated") };
            if (arguments.Given.Count > 0) call = new ScriptCall(Parser.ParseInput(script, out _, out _), arguments, variables, transcript.AddWarning);
            arguments.SetVariables(variables);
            ProfileVariable.SetIn(variables);
            return null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return error.Message;
        }
    }

    (string, string) Fail(ScriptError error)
    {
        transcript.Add(error);
        return ("failed", error.Message);
    }

    void Answer(string outcome, string message, bool reusable)
    {
        var body = transcript.ToJson();
        if (Interlocked.Exchange(ref answered, 1) == 1) return;
        refusals.Close();
        send(Json.Write(json =>
        {
            json.WriteString("id", id);
            json.WriteString("outcome", outcome);
            if (outcome == "limit") json.WriteString("limit", passedLimit);
            json.WriteOptional("message", message?.Length > 1000 ? message[..1000] : message);
            json.WriteNumber("errorCount", transcript.ErrorCount);
            json.WriteBoolean("reusable", reusable);
        }), body);
    }
}
