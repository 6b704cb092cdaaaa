using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Management.Automation.Language;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>Reads a hashtable literal, such as a .psrc file, from its syntax tree. Nothing of it runs.</summary>
static partial class DataFile
{
    const int MaxDepth = 32;
    const int MaxFaults = 20;

    static readonly Regex PathKey = new(@"\A(\w+ToProcess|ModulesToImport|AssembliesToLoad)\z", RegexOptions.IgnoreCase);
    static readonly Regex ScriptRoot = new(@"\A\$PSScriptRoot(?=[\\/])", RegexOptions.IgnoreCase);

    sealed class NotData(IScriptExtent at, string message) : Exception(message)
    {
        public IScriptExtent At { get; } = at;
    }

    public static ReadOnlyMemory<byte> Read(string text)
    {
        // The parser looks up what a using statement names, and such a statement can only come first.
        var start = Regex.Match(text, @"\A(?>\s+|#.*|<#(?s:.*?)#>)*").Length;
        if (string.CompareOrdinal(text, start, "@{", 0, 2) != 0)
        {
            var lines = text[..start].Split('\n');
            return Refusal(false, [(lines.Length, lines[^1].Length + 1, "The file must be one hashtable, which starts with @{.")]);
        }

        var root = Parser.ParseInput(text, out _, out var errors);
        var loaded = root.Find(node => node is ConfigurationDefinitionAst, true) != null;
        if (errors.Length > 0) return Refusal(loaded, errors.Take(MaxFaults).Select(error => Fault(error.Extent, error.Message)));
        try
        {
            var statements = root.EndBlock.Statements.Concat(root.EndBlock.Traps ?? Enumerable.Empty<StatementAst>()).ToList();
            if (statements.Count > 1) throw new NotData(statements[1].Extent, "Nothing may follow the hashtable.");
            var table = ValueOf(statements[0]) as HashtableAst
                ?? throw new NotData(statements[0].Extent, "The file must be one hashtable, with nothing after its closing brace.");
            return Json.Write(json =>
            {
                json.WriteBoolean("loaded", loaded);
                json.WriteStrings("faults", []);
                json.WriteStartObject("root");
                Write(json, table, null, 0);
                json.WriteEndObject();
            });
        }
        catch (NotData fault)
        {
            return Refusal(loaded, [Fault(fault.At, fault.Message)]);
        }
    }

    static (int, int, string) Fault(IScriptExtent at, string message) => (at.StartLineNumber, at.StartColumnNumber, message);

    static ReadOnlyMemory<byte> Refusal(bool loaded, IEnumerable<(int Line, int Column, string Message)> faults) => Json.Write(json =>
    {
        json.WriteBoolean("loaded", loaded);
        json.WriteObjects("faults", faults, fault =>
        {
            json.WriteNumber("line", fault.Line);
            json.WriteNumber("column", fault.Column);
            json.WriteString("message", fault.Message);
        });
    });

    static NotData Refuse(Ast node, string what, string advice = "") =>
        new(node.Extent, $"{what} cannot stand outside a script block, since the file is read as data.{advice}");

    static ExpressionAst ValueOf(StatementAst statement)
    {
        if (statement is not PipelineAst pipeline || pipeline.Background) throw Refuse(statement, "A statement");
        if (pipeline.PipelineElements.OfType<CommandAst>().FirstOrDefault() is { } command)
            throw Refuse(command, "A command", " Put text in quotes.");
        return Unwrap(pipeline.GetPureExpression() ?? throw Refuse(pipeline, "A redirection"));
    }

    static ExpressionAst Unwrap(ExpressionAst value) => value is ParenExpressionAst paren ? ValueOf(paren.Pipeline) : value;

    /// <summary>As in PowerShell, @() unrolls each of its statements by one level.</summary>
    static IEnumerable<ExpressionAst> ItemsOf(ExpressionAst value, int depth)
    {
        CheckDepth(value, depth);
        if (value is ArrayLiteralAst list) return list.Elements.Select(Unwrap);
        if (value is not ArrayExpressionAst array) return [value];
        if (array.SubExpression.Traps is [var trap, ..]) throw Refuse(trap, "A statement");
        return array.SubExpression.Statements.SelectMany(statement => ItemsOf(ValueOf(statement), depth + 1));
    }

    static void CheckDepth(Ast node, int depth)
    {
        if (depth > MaxDepth) throw new NotData(node.Extent, $"The data is nested more than {MaxDepth} levels deep.");
    }

    static string TextOf(ConstantExpressionAst constant) => Convert.ToString(constant.Value, CultureInfo.InvariantCulture);

    static void WritePlace(Utf8JsonWriter json, Ast node)
    {
        json.WriteNumber("line", node.Extent.StartLineNumber);
        json.WriteNumber("column", node.Extent.StartColumnNumber);
    }

    /// <param name="key">The nearest key above the value.</param>
    static void Write(Utf8JsonWriter json, ExpressionAst value, string key, int depth)
    {
        CheckDepth(value, depth);
        WritePlace(json, value);
        json.WriteNumber("start", value.Extent.StartOffset);
        json.WriteNumber("end", value.Extent.EndOffset);
        switch (value)
        {
            case HashtableAst table:
                json.WriteString("kind", "table");
                json.WriteObjects("entries", table.KeyValuePairs, pair =>
                {
                    var name = TextOf(pair.Item1 as ConstantExpressionAst ?? throw Refuse(pair.Item1, "A computed key"));
                    json.WriteString("key", name);
                    WritePlace(json, pair.Item1);
                    json.WriteStartObject("value");
                    Write(json, ValueOf(pair.Item2), name, depth + 1);
                    json.WriteEndObject();
                });
                break;
            case ArrayLiteralAst or ArrayExpressionAst:
                json.WriteString("kind", "list");
                json.WriteObjects("items", ItemsOf(value, depth), item => Write(json, item, key, depth + 1));
                break;
            case ConstantExpressionAst constant:
                json.WriteString("kind", constant.Value is string ? "text" : "number");
                json.WriteString("text", TextOf(constant));
                if ("ValidatePattern".Equals(key, StringComparison.OrdinalIgnoreCase))
                    json.WriteOptional("patternFault", PatternFault(TextOf(constant)));
                break;
            case VariableExpressionAst variable:
                var word = variable.VariablePath.UserPath.ToLowerInvariant();
                if (word is not ("true" or "false" or "null")) throw Refuse(variable, "A variable");
                json.WriteString("kind", word == "null" ? "null" : "boolean");
                json.WriteString("text", word == "null" ? "" : (word == "true").ToString());
                break;
            case ScriptBlockExpressionAst block:
                json.WriteString("kind", "block");
                json.WriteString("text", block.Extent.Text[1..^1]);
                json.WriteObjects("evaluations", RoleCode.HazardsIn(block.ScriptBlock), evaluation =>
                {
                    json.WriteString("name", evaluation.Name);
                    json.WriteString("hazard", evaluation.Hazard.ToString().ToLowerInvariant());
                    WritePlace(json, evaluation.Node);
                });
                FunctionDetails.Write(json, block.ScriptBlock);
                break;
            case ExpandableStringExpressionAst { NestedExpressions: [VariableExpressionAst] } inRoot when PathKey.IsMatch(key ?? "") && ScriptRoot.IsMatch(inRoot.Value):
                // These paths are relative to the file anyway.
                json.WriteString("kind", "text");
                json.WriteString("text", ScriptRoot.Replace(inRoot.Value, "."));
                break;
            case ExpandableStringExpressionAst expandable:
                throw Refuse(expandable, "A variable or $() in double quotes", " Use single quotes.");
            default:
                throw Refuse(value, "An expression");
        }
    }

    /// <summary>A pattern must stand alone, or it could close the group that anchors it.</summary>
    static string PatternFault(string pattern)
    {
        try
        {
            _ = new Regex(pattern);
            _ = new Regex($"(?:{pattern})");
            return null;
        }
        catch (RegexParseException error)
        {
            return Regex.Replace(error.Error.ToString(), "(?<=.)[A-Z]", " $0").ToLowerInvariant();
        }
    }
}
