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
        var advice = ConstrainedLanguageAdvice.For(error);
        var category = error.CategoryInfo;
        fields =
        [
            ("message", error + advice),
            ("errorCategory", category.Category.ToString()),
            ("categoryActivity", category.Activity),
            ("categoryReason", category.Reason),
            ("categoryTargetName", Cut(category.TargetName)),
            ("categoryTargetType", category.TargetType),
            ("fullyQualifiedErrorId", error.FullyQualifiedErrorId ?? ""),
            ("exceptionType", error.Exception?.GetType().FullName),
            ("exceptionMessage", error.Exception?.Message + advice),
            ("scriptStackTrace", Cut(error.ScriptStackTrace, 4000)),
        ];
        if (extent != null)
        {
            var (line, column) = (extent.StartLineNumber, extent.StartColumnNumber);
            position = (extent.File ?? "", line, column, Cut(extent.StartScriptPosition.Line), $"At {extent.File ?? "line"}:{line} char:{column}");
        }
        else if (error.InvocationInfo is { } at)
        {
            position = (at.ScriptName ?? "", at.ScriptLineNumber, at.OffsetInLine, Cut(at.Line), Cut(at.PositionMessage));
        }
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

    static string Cut(string text, int length = MaxSourceLength) => text?.Length > length ? text[..length] + "…" : text ?? "";
}
