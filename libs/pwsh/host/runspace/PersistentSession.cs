using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>A persistent session's runspace. A process that has one serves nothing else, and is never reset.</summary>
static class PersistentSession
{
    static readonly string[] PassedVariables = ["params", "scriptArguments", "requestStreams"];

    static GuardedRunspace guarded;
    static NonInteractiveHost host;
    static Transcript transcript;
    static Refusals refusals;
    static int otherRunspaces;
    static Dictionary<string, object> callOnly = new();

    /// <summary>Whether the last call left no process or runspace running. No limit applies between calls.</summary>
    public static bool IsIdle => guarded != null && !Posix.HasChildren
        && Internals.RunspaceCount - (guarded.PrivilegedRunspace.IsOpen ? 1 : 0) <= otherRunspaces;

    /// <summary>Opens the runspace on the first call, and sends its output and refusals to the present call.</summary>
    public static (GuardedRunspace, NonInteractiveHost) Enter(string runspace, Transcript callTranscript, Refusals callRefusals, bool capturesStreams, string script)
    {
        (transcript, refusals) = (callTranscript, callRefusals);
        if (guarded == null)
        {
            var template = RunspaceTemplate.For(runspace);
            otherRunspaces = Internals.RunspaceCount + 1;
            host = new NonInteractiveHost(() => transcript);
            guarded = new GuardedRunspace(template, host, what => refusals.NoteCommand(what), (path, rule) => refusals.NotePath(path, rule));
        }
        host.SetShouldExit(0);
        guarded.Paths?.Forget();
        var variables = guarded.Engine.SessionState.PSVariable;
        foreach (var name in PassedVariables) variables.Remove(name);
        foreach (var (name, value) in callOnly) variables.Set(name, value);

        // These are options of one call. SPE's client sends -WhatIf as the script's first statement.
        List<string> options = capturesStreams ? ["VerbosePreference", "DebugPreference"] : [];
        if (script.TrimStart().StartsWith("$WhatIfPreference = $true", StringComparison.Ordinal)) options.Add("WhatIfPreference");
        callOnly = options.ToDictionary(name => name, name => variables.GetValue(name));
        return (guarded, host);
    }
}
