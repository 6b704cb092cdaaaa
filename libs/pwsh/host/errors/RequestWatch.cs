using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Management.Automation;
using System.Net.Http;

namespace PwshGate;

/// <summary>
/// Sees each web request as it leaves, and cleans its error as it is thrown. That is before any catch block, so whatever
/// text a script makes of the error is clean too.
/// </summary>
sealed class RequestWatch : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object>>
{
    /// <summary>With only this event asked for, .NET adds no tracing header to the request.</summary>
    const string RequestEvent = "System.Net.Http.Request";

    [ThreadStatic] static bool looking;

    /// <summary>Once, before any script runs.</summary>
    public static void Start()
    {
        DiagnosticListener.AllListeners.Subscribe(new RequestWatch());
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) =>
        {
            if (thrown.Exception is not OutOfMemoryException) Look(() => OnThrown(thrown.Exception));
        };
    }

    public void OnNext(DiagnosticListener source)
    {
        if (source.Name == "HttpHandlerDiagnosticListener") source.Subscribe(this, name => name == RequestEvent);
    }

    public void OnNext(KeyValuePair<string, object> sent) => Look(() =>
    {
        if (sent.Value.GetType().GetProperty("Request")?.GetValue(sent.Value) is HttpRequestMessage request) SentCredentials.Note(request);
        NoteRunningCommand();
    });

    public void OnCompleted() { }
    public void OnError(Exception error) { }

    static void OnThrown(Exception error)
    {
        NoteRunningCommand();
        var record = error switch
        {
            // Reading the record of any other kind would make it too early, before the engine has filled in the error.
            CmdletInvocationException or ActionPreferenceStopException => ((RuntimeException)error).ErrorRecord,
            ParameterBindingException binding when IsWebCommand(binding.CommandInvocation) => binding.ErrorRecord,
            _ => null,
        };
        if (record == null || !(IsWebCommand(record.InvocationInfo) || record.TargetObject is HttpRequestMessage or HttpResponseMessage)) return;
        ErrorCleaner.Clean(record);
        ErrorCleaner.Clean(error);
    }

    static void NoteRunningCommand()
    {
        if (Internals.RunningCommand() is PSCmdlet command && IsWebCommand(command.GetType())) SentCredentials.Note(command);
    }

    static bool IsWebCommand(InvocationInfo call) => IsWebCommand((call?.MyCommand as CmdletInfo)?.ImplementingType);

    static bool IsWebCommand(Type type) => type?.BaseType?.Name == "WebRequestPSCmdlet";

    /// <summary>An exception from here would fail the script's request, or end the process. An error is cleaned again as it leaves.</summary>
    static void Look(Action step)
    {
        if (looking) return;
        looking = true;
        try
        {
            step();
        }
        catch (Exception)
        {
        }
        finally
        {
            looking = false;
        }
    }
}
