using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>A persistent session's runspace. A process that has one serves nothing else, and is never reset.</summary>
static class KeptSession
{
    static readonly string[] PassedVariables = ["params", "scriptArguments", "requestStreams"];

    static Session session;
    static SilentHost host;
    static Transcript transcript;
    static Refusals refusals;
    static int otherRunspaces;
    static Dictionary<string, object> callOnly = new();

    /// <summary>Whether nothing goes on between calls, where no limit would hold it.</summary>
    public static bool IsAtRest => session != null && !Posix.HasChildren
        && Internals.RunspaceCount - (session.Backstage.IsOpen ? 1 : 0) <= otherRunspaces;

    /// <summary>Opens the runspace for the first call, and turns what it reports to this one.</summary>
    public static (Session, SilentHost) Enter(string runspace, Transcript callTranscript, Refusals callRefusals, bool capturesStreams, string script)
    {
        (transcript, refusals) = (callTranscript, callRefusals);
        if (session == null)
        {
            var blueprint = Blueprint.For(runspace);
            otherRunspaces = Internals.RunspaceCount + 1;
            host = new SilentHost(text => transcript.AddHostText(text));
            session = new Session(blueprint, host, what => refusals.NoteCommand(what), (path, rule) => refusals.NotePath(path, rule));
        }
        host.SetShouldExit(0);
        session.Paths?.Forget();
        var variables = session.Engine.SessionState.PSVariable;
        foreach (var name in PassedVariables) variables.Remove(name);
        foreach (var (name, value) in callOnly) variables.Set(name, value);

        // These are options of one call. SPE's client sends -WhatIf as the script's first statement.
        List<string> options = capturesStreams ? ["VerbosePreference", "DebugPreference"] : [];
        if (script.TrimStart().StartsWith("$WhatIfPreference = $true", StringComparison.Ordinal)) options.Add("WhatIfPreference");
        callOnly = options.ToDictionary(name => name, name => variables.GetValue(name));
        return (session, host);
    }
}
