using System;
using System.IO;
using System.Text.Json;
using System.Threading;

namespace PwshGate;

/// <summary>Answers the requests of one Node process, one at a time.</summary>
public static class Worker
{
    // PowerShell gives its pipelines 10 MB. The parser gets more, so that depth is reported instead of crashed on.
    const int RunStackBytes = 10 << 20;
    const int ParseStackBytes = 256 << 20;

    public static void Serve(string setupJson, string hostFolder)
    {
        var setup = JsonDocument.Parse(setupJson).RootElement;
        var parses = setup.GetProperty("role").GetString() == "parse";
        var thread = new Thread(() => Loop(setup, parses, hostFolder), parses ? ParseStackBytes : RunStackBytes);
        thread.Start();
        thread.Join();
        Posix.EndProcessGroup();
    }

    static void Loop(JsonElement setup, bool parses, string hostFolder)
    {
        var channel = new Channel();
        Executor.Receive = channel.Receive;
        ProcessState.Adopt(setup);
        var sample = File.ReadAllText(Path.Combine(hostFolder, "warm-up.ps1"));
        if (parses) ScriptReader.Read(sample, new ArgumentQuery(), int.MaxValue);
        else if (setup.GetProperty("role").GetString() == "run") WarmUp.Run(sample);
        ProcessState.Reset();
        channel.Send(Json.Write(json => json.WriteBoolean("ready", true)));

        while (channel.Receive() is { } frame)
        {
            using var document = JsonDocument.Parse(frame);
            var request = document.RootElement;
            switch (request.GetProperty("op").GetString())
            {
                case "parse":
                    var script = request.GetProperty("script").GetString();
                    var maxNesting = request.GetProperty("maxNesting").GetInt32();
                    channel.Send(ScriptReader.Read(script, new ArgumentQuery(request.GetProperty("detailed")), maxNesting, request.Flag("withMentions")));
                    break;
                case "signature":
                    channel.Send(Signature.Read(request.Text("script")));
                    break;
                case "patterns":
                    channel.Send(PatternTrials.Judge(request));
                    break;
                case "data":
                    channel.Send(DataFile.Read(request.Text("text")));
                    break;
                case "calls":
                    channel.Send(DataFile.ReadCalls(request.Text("text"), request.Text("command")));
                    break;
                case "catalogue":
                    channel.Send(Catalogue.Describe());
                    break;
                case "run":
                    new Run(request, channel.Send).Execute();
                    break;
                default:
                    throw new InvalidOperationException("The request has an unknown op.");
            }
        }
    }
}
