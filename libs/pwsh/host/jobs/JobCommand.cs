using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Text.Json;

namespace PwshGate;

/// <summary>What the *-ScriptSession commands share. The executor decides whose jobs they see.</summary>
public abstract class JobCommand : PSCmdlet
{
    internal static IEnumerable<SessionStateCmdletEntry> Entries => new[]
    {
        ("Start", typeof(StartScriptSession)), ("Get", typeof(GetScriptSession)), ("Receive", typeof(ReceiveScriptSession)),
        ("Wait", typeof(WaitScriptSession)), ("Stop", typeof(StopScriptSession)), ("Remove", typeof(RemoveScriptSession)),
    }.Select(command => new SessionStateCmdletEntry($"{command.Item1}-ScriptSession", command.Item2, null));

    /// <summary>Whether the present grant has none of these commands, in any runspace.</summary>
    public static bool AreAbsent { get; set; }

    public static bool IsOffered(SessionStateCommandEntry command) =>
        !AreAbsent || command is not SessionStateCmdletEntry cmdlet || !cmdlet.ImplementingType.IsSubclassOf(typeof(JobCommand));

    /// <summary>A refusal ends the script, which would otherwise go on without its job.</summary>
    private protected JsonElement Ask(string what, Action<Utf8JsonWriter> members = null)
    {
        var answer = Executor.Ask(what, members);
        if (answer.TryGetProperty("problem", out var problem)) ThrowTerminatingError(ErrorFor(problem, null));
        return answer;
    }

    private protected static ErrorRecord ErrorFor(JsonElement problem, string id) =>
        new(new RuntimeException(problem.Text("detail")), problem.Text("code"), ErrorCategory.OperationStopped, id);

    /// <summary>State has SPE's two words, since its client waits for as long as it reads Busy.</summary>
    private protected static PSObject Describe(JsonElement job)
    {
        var status = job.Text("state");
        object Time(string name) => job.TryGetProperty(name, out var time) ? DateTime.UnixEpoch.AddMilliseconds(time.GetDouble()) : null;
        var errors = job.Items("lastErrors").Select(error => new ErrorRecord(
            new RuntimeException(error.Text("message")),
            error.Text("fullyQualifiedErrorId"),
            Enum.TryParse<ErrorCategory>(error.Text("errorCategory"), out var category) ? category : ErrorCategory.NotSpecified,
            null)).ToArray<object>();
        var described = new PSObject();
        described.TypeNames.Insert(0, "PwshGate.ScriptSession");
        foreach (var (name, value) in new (string, object)[]
        {
            ("ID", job.Text("id")),
            ("State", status is "queued" or "running" ? "Busy" : "Available"),
            ("Status", status),
            ("Problem", job.TryGetProperty("problem", out var problem) ? problem.Text("detail") : null),
            ("LastErrors", errors),
            ("CreatedUtc", Time("createdAt")),
            ("StartedUtc", Time("startedAt")),
            ("EndedUtc", Time("endedAt")),
        })
        {
            described.Properties.Add(new PSNoteProperty(name, value));
        }
        return described;
    }
}

/// <summary>A command for jobs that are named by id, or come down the pipeline.</summary>
public abstract class NamedJobCommand : JobCommand
{
    [Parameter(Position = 0)]
    public string[] Id { get; set; }

    [Parameter(ValueFromPipeline = true)]
    public PSObject[] Session { get; set; }

    protected override void ProcessRecord()
    {
        var piped = (Session ?? []).Where(item => item != null).Select(item => (item.Properties["ID"]?.Value ?? item).ToString());
        foreach (var id in (Id ?? []).Concat(piped)) Handle(id ?? "");
    }

    private protected abstract void Handle(string id);

    /// <summary>Writes an error when the caller has no such job.</summary>
    private protected void AskAbout(string what, string id, Action<JsonElement, JsonElement> take = null, int? timeoutMs = null)
    {
        var answer = Ask(what, json =>
        {
            json.WriteString("id", id);
            if (timeoutMs is { } most) json.WriteNumber("timeoutMs", most);
        });
        if (!answer.Items("jobs").Any())
        {
            WriteError(new ErrorRecord(new ItemNotFoundException($"There is no job '{id}'."), "job-not-found", ErrorCategory.ObjectNotFound, id));
        }
        foreach (var job in answer.Items("jobs")) take?.Invoke(job, answer);
    }
}
