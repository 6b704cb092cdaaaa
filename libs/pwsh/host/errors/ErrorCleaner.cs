using System;
using System.Collections;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Net.Http;
using System.Net.Http.Headers;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>Takes the credentials of requests out of an error, in place. Its types, its status code and the rest of its text stay.</summary>
static class ErrorCleaner
{
    const int MaxDepth = 8;
    const string Hidden = CredentialText.Hidden;

    static readonly Regex QueryValue = new(@"(?<=[?&])(?<name>[^=&]*=)?[^&]+");
    /// <summary>Where a number stood in the JSON of an error's body, which the script may yet parse.</summary>
    static readonly Regex BareInJson = new("""(?<=":\ ?)\*\*\*(?=\s*[,}])""");

    /// <param name="value">Anything but an error is left alone.</param>
    public static void Clean(object value, int depth = 0)
    {
        if (depth > MaxDepth) return;
        if (value is ErrorRecord record) CleanRecord(record, depth + 1);
        if (value is Exception error) CleanException(error, depth + 1);
    }

    /// <summary>For an error that is written as an object. That of Write-Error leads to the whole text of its script or function.</summary>
    public static void CleanWhole(object value)
    {
        Clean(value);
        if (value is not ErrorRecord { InvocationInfo: { MyCommand: ScriptInfo or FunctionInfo or ExternalScriptInfo } call } record) return;
        var text = (call.MyCommand as ExternalScriptInfo)?.ScriptContents ?? call.MyCommand.Definition;
        if (Source(text) == text) return;
        Internals.Label(record, record.FullyQualifiedErrorId, record.ScriptStackTrace);
        Internals.SetCall(record, InvocationInfo.Create(null, OnOneLine(call, call.Line)));
    }

    public static string Message(string text) => string.IsNullOrEmpty(text) ? text : CredentialText.HideInMessage(SentCredentials.Hide(text, _ => Hidden));

    public static string Source(string text) => string.IsNullOrEmpty(text) ? text : CredentialText.HideInSource(SentCredentials.Hide(text, CredentialText.Stars));

    static void CleanRecord(ErrorRecord record, int depth)
    {
        // First, since the request tells which values to look for in the texts.
        Internals.SetTarget(record, Cleaned(record.TargetObject, depth));
        Clean(record.Exception, depth);
        if (record.ErrorDetails is { } details && Message(details.Message) is var text && text != details.Message)
        {
            record.ErrorDetails = new ErrorDetails(BareInJson.Replace(text, $"\"{Hidden}\"")) { RecommendedAction = details.RecommendedAction };
        }
        Internals.RewriteTexts(record, Message);
        CleanPosition(record.InvocationInfo);
    }

    static void CleanException(Exception error, int depth)
    {
        foreach (var field in Internals.FieldsOf(error.GetType()))
        {
            var value = field.GetValue(error);
            if (value is HttpRequestMessage or HttpResponseMessage) Cleaned(value, depth);
            if (value is InvocationInfo call) CleanPosition(call);
            // A record and its exception may hold each other.
            if (value is ErrorRecord record && record.Exception != error) Clean(record, depth + 2);
        }
        foreach (var inner in (error as AggregateException)?.InnerExceptions ?? new([error.InnerException])) Clean(inner, depth);
        if (Message(error.Message) != error.Message) Internals.RewriteTexts(error, Message);
    }

    static object Cleaned(object target, int depth)
    {
        switch (target is PSObject wrapped ? wrapped.BaseObject : target)
        {
            case HttpRequestMessage request:
                SentCredentials.Note(request);
                Rewrite(request.Headers, (name, value) => SentCredentials.IsPlainHeader(name) ? Message(value) : Hidden);
                Internals.SetAddress(request, WithoutValues(request.RequestUri));
                return target;
            case HttpResponseMessage response:
                Cleaned(response.RequestMessage, depth);
                Rewrite(response.Headers, (_, value) => SentCredentials.Hide(value, _ => Hidden));
                Internals.SetReason(response, Message(response.ReasonPhrase));
                return target;
            case string text when Message(text) is var clean && clean != text:
                return clean;
            case Uri address when Message(address.OriginalString) != address.OriginalString:
                return WithoutValues(address);
            case Hashtable table when depth <= MaxDepth:
                // The script may still need its own table, such as that of its headers.
                var copy = (Hashtable)table.Clone();
                foreach (DictionaryEntry entry in table) copy[entry.Key] = Cleaned(entry.Value, depth + 3);
                return table.Keys.Cast<object>().All(key => ReferenceEquals(table[key], copy[key])) ? target : copy;
            case var other:
                Clean(other, depth);
                return target;
        }
    }

    static void Rewrite(HttpHeaders headers, Func<string, string, string> rewrite)
    {
        foreach (var (name, values) in headers.NonValidated.Select(header => (header.Key, header.Value.ToArray())).ToList())
        {
            var rewritten = Array.ConvertAll(values, value => rewrite(name, value));
            if (rewritten.SequenceEqual(values)) continue;
            headers.Remove(name);
            headers.TryAddWithoutValidation(name, rewritten);
        }
    }

    static Uri WithoutValues(Uri address)
    {
        if (address is not { IsAbsoluteUri: true }) return null;
        var server = address.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        var rest = SentCredentials.Hide(address.AbsolutePath, _ => Hidden) + QueryValue.Replace(address.Query, "${name}" + Hidden);
        return Uri.TryCreate(server + rest, UriKind.Absolute, out var clean) ? clean : null;
    }

    static void CleanPosition(InvocationInfo call)
    {
        if (call is not { Line: { Length: > 0 } line, Statement: var statement }) return;
        var clean = Source(line);
        if (clean != line || Source(statement) != statement) call.DisplayScriptPosition = OnOneLine(call, clean);
    }

    /// <summary>Of a statement on several lines, only the first is kept.</summary>
    static ScriptExtent OnOneLine(InvocationInfo call, string line)
    {
        var end = Math.Min(call.OffsetInLine + call.Statement.Length, line.TrimEnd().Length + 1);
        ScriptPosition At(int column) => new(call.ScriptName, call.ScriptLineNumber, column, line);
        return new(At(call.OffsetInLine), At(Math.Max(end, call.OffsetInLine)));
    }
}
