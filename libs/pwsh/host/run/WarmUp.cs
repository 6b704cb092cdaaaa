using System.Text.Json;

namespace PwshGate;

/// <summary>Runs a sample script at the start, so that .NET has compiled the code before the first real call.</summary>
static class WarmUp
{
    const string Rights = """
        {
          "fullLanguage": false, "modules": [], "programs": [], "providers": ["FileSystem"], "remotingPolicy": {"Name": "warm-up"},
          "commands": ["Get-Date", "Select-Object", "Sort-Object", "Where-Object", "ForEach-Object", "ConvertTo-Json", "Write-Error"]
        }
        """;

    public static void Run(string script)
    {
        ProcessConsole.Prepare();
        RequestWatch.Start();
        foreach (var format in new[] { "json", "clixml" })
        {
            var request = Json.Write(json =>
            {
                json.WriteString("id", "warm-up");
                json.WriteString("script", script);
                json.WriteString("runspace", Rights);
                json.WriteString("format", format);
                json.WriteString("input", """{"json": "{\"Name\": \"a\"}"}""");
                json.WritePropertyName("limits");
                json.WriteRawValue("""{"timeoutSeconds": 600, "maxOutputBytes": 1000000, "maxScratchBytes": 1000000000}""");
            });
            new Run(JsonDocument.Parse(request).RootElement, (_, _) => { }).Execute();
        }
    }
}
