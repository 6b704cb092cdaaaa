using System;
using System.Management.Automation;
using System.Text.Json;

namespace PwshGate;

/// <summary>Sends each thing that a job writes to the executor at once.</summary>
sealed class LiveEvents(Action<ReadOnlyMemory<byte>> send)
{
    public void Output(string value) => Send("output", json => json.WriteString("value", value));

    public void Record(string stream, string message, Display display) => Send(stream, json =>
    {
        json.WriteString("message", message ?? "");
        display.WriteTo(json);
    });

    public void Error(ScriptError error) => Send("error", json =>
    {
        json.WriteStartObject("error");
        error.WriteTo(json);
        json.WriteEndObject();
    });

    public void Progress(ProgressRecord record) => Send("progress", json =>
    {
        json.WriteStartObject("progress");
        json.WriteString("activity", record.Activity ?? "");
        json.WriteNumber("activityId", record.ActivityId);
        json.WriteString("statusDescription", record.StatusDescription ?? "");
        json.WriteNumber("percentComplete", record.PercentComplete);
        json.WriteString("currentOperation", record.CurrentOperation ?? "");
        json.WriteNumber("secondsRemaining", record.SecondsRemaining);
        json.WriteNumber("parentActivityId", record.ParentActivityId);
        json.WriteString("recordType", record.RecordType.ToString());
        json.WriteEndObject();
    });

    void Send(string stream, Action<Utf8JsonWriter> members) => send(Json.Write(json =>
    {
        json.WriteString("stream", stream);
        members(json);
    }));
}
