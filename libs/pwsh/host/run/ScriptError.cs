using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.Json;

namespace PwshGate;

/// <summary>An error record as plain text, taken while its runspace is still open.</summary>
sealed class ScriptError
{
    const int MaxSyntaxErrors = 20;
    const int MaxSourceLength = 500;

    readonly (string Name, string Value)[] fields;
    readonly (string Script, int Line, int Column, string Source, string Message)? position;

    public string Message => fields[0].Value;
    public int Size => 300 + fields.Sum(entry => entry.Value?.Length ?? 0) + (position?.Source.Length + position?.Message.Length ?? 0);

    public ScriptError(ErrorRecord error, IScriptExtent extent = null)
    {
        ErrorCleaner.Clean(error);
        var advice = ConstrainedLanguageAdvice.For(error);
        var category = error.CategoryInfo;
        fields =
        [
            ("message", WithoutQuotedLines(error.ToString(), error.Exception) + advice),
            ("errorCategory", category.Category.ToString()),
            ("categoryActivity", category.Activity),
            ("categoryReason", category.Reason),
            ("categoryTargetName", Cut(ErrorCleaner.Message(category.TargetName))),
            ("categoryTargetType", category.TargetType),
            ("fullyQualifiedErrorId", error.FullyQualifiedErrorId ?? ""),
            ("exceptionType", error.Exception?.GetType().FullName),
            ("exceptionMessage", WithoutQuotedLines(error.Exception?.Message, error.Exception) + advice),
            ("scriptStackTrace", Cut(error.ScriptStackTrace, 4000)),
        ];
        if (extent != null)
        {
            var (line, column) = (extent.StartLineNumber, extent.StartColumnNumber);
            position = (extent.File ?? "", line, column, Cut(ErrorCleaner.Source(extent.StartScriptPosition.Line)), Place(extent.File, line, column));
        }
        else if (error.InvocationInfo is { } at)
        {
            position = (at.ScriptName ?? "", at.ScriptLineNumber, at.OffsetInLine, Cut(at.Line), Cut(at.PositionMessage));
        }
        if (!Delegation.IsOn) return;
        fields = [.. fields.Where(field => field.Name is not ("categoryTargetName" or "categoryTargetType" or "scriptStackTrace"))];
        if (position is { } whole) position = whole with { Source = "", Message = Place(whole.Script, whole.Line, whole.Column) };
    }

    public static IEnumerable<ScriptError> From(ParseError[] errors) => errors.Take(MaxSyntaxErrors).Select(error => new ScriptError(
        new ErrorRecord(new ParseException(error.Message), error.ErrorId, ErrorCategory.ParserError, null), error.Extent));

    public static ScriptError From(string id, ErrorCategory category, string message) =>
        new(new ErrorRecord(new RuntimeException(message), id, category, null));

    public void WriteTo(Utf8JsonWriter json)
    {
        foreach (var (name, value) in fields) json.WriteString(name, value ?? "");
        if (position is not { } at) return;
        json.WriteStartObject("invocationInfo");
        json.WriteString("scriptName", at.Script);
        json.WriteNumber("scriptLineNumber", at.Line);
        json.WriteNumber("offsetInLine", at.Column);
        json.WriteString("line", at.Source);
        json.WriteString("positionMessage", at.Message);
        json.WriteEndObject();
    }

    /// <summary>The message of a syntax error quotes the script's lines.</summary>
    static string WithoutQuotedLines(string message, Exception error)
    {
        foreach (var fault in (Internals.Unwrapped(error)?.GetBaseException() as ParseException)?.Errors ?? [])
        {
            if (fault.Extent is not { StartScriptPosition.Line: var line } at || (!Delegation.IsOn && ErrorCleaner.Source(line) == line)) continue;
            message = message.Replace(fault.ToString(), $"{Place(at.File, at.StartLineNumber, at.StartColumnNumber)}\n{fault.Message}");
        }
        return message;
    }

    static string Place(string script, int line, int column) => $"At {(string.IsNullOrEmpty(script) ? "line" : script)}:{line} char:{column}";

    static string Cut(string text, int length = MaxSourceLength) => text?.Length > length ? text[..length] + "…" : text ?? "";
}
