using System;
using System.Management.Automation;
using System.Text.Json;

namespace PwshGate;

/// <summary>How a running script's commands ask the executor about jobs and secrets, one question at a time.</summary>
static class Executor
{
    static readonly object Turn = new();

    public static Func<byte[]> Receive { private get; set; }

    /// <summary>The present run's way to the executor.</summary>
    public static Action<ReadOnlyMemory<byte>> Send { private get; set; }

    public static JsonElement Ask(string what, Action<Utf8JsonWriter> members = null)
    {
        var question = Json.Write(json =>
        {
            json.WriteString("ask", what);
            members?.Invoke(json);
        });
        lock (Turn)
        {
            if (Send == null) throw new PSInvalidOperationException("No executor answers here.");
            Send(question);
            return JsonDocument.Parse(Receive() ?? throw new PipelineStoppedException()).RootElement;
        }
    }
}
