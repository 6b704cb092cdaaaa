using System.Text.Json;

namespace PwshGate;

/// <summary>The variables that a caller wants back.</summary>
static class ReturnVariables
{
    public static void Read(string inputJson, GuardedRunspace guarded, Transcript transcript)
    {
        if (!inputJson.Contains("\"returnVariables\"")) return;
        using var input = JsonDocument.Parse(inputJson);
        foreach (var name in input.RootElement.Strings("returnVariables") ?? [])
        {
            // A name with a colon would reach a scope or a drive.
            var value = name.Contains(':') ? null : guarded.Engine.SessionState.PSVariable.Get(name)?.Value;
            transcript.AddVariable(BuiltIns.Within(guarded.Runspace, () => JsonValues.TextOf(value)));
        }
    }
}
