using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>Reads the paths that a script builds from its own place. A * stands for a part that is computed.</summary>
sealed class SiblingPaths(ScriptBlockAst root)
{
    const int MaxDepth = 16;
    const int MaxLength = 1024;
    // Stand for the script's folder and its own name while a path is put together.
    const string Here = "\0";
    const string Itself = Here + "/\u0001";

    static readonly Regex OwnPath = new(@"^\$((script:)?PSCommandPath|(script:)?MyInvocation\.MyCommand\.(Path|Definition|Source))$", RegexOptions.IgnoreCase);
    static readonly Regex LastName = new(@"[/\\][^/\\.][^/\\]*[/\\]?$");
    static readonly HashSet<string> ImportSwitches = new(["Force", "DisableNameChecking", "Global", "PassThru", "NoClobber", "Verbose"], StringComparer.OrdinalIgnoreCase);
    static readonly HashSet<string> ImportOptions = new(["ErrorAction", "EA", "WarningAction", "WA", "Scope", "Function", "ArgumentList"], StringComparer.OrdinalIgnoreCase);

    readonly Dictionary<Ast, string> known = new();
    ILookup<string, AssignmentStatementAst> assignments;

    /// <summary>Relative to the script's folder. Null for anything but such a path.</summary>
    public string Of(Ast node) => Relative(Text(node, 0));

    /// <summary>Like Of, but not for a part of a longer path, nor for a variable's later use.</summary>
    public string OfWhole(Ast node)
    {
        if (node is not (ExpandableStringExpressionAst or BinaryExpressionAst or CommandAst) || Of(node) is not { } path) return null;
        var outer = node.Parent;
        while (outer is CommandExpressionAst or PipelineAst or ParenExpressionAst or CommandParameterAst) outer = outer.Parent;
        return outer is BinaryExpressionAst or CommandAst && Of(outer) != null ? null : path;
    }

    /// <summary>The file that a command runs or imports. A variable does not count, since it could hold any command's name by then.</summary>
    public string RunBy(CommandAst command)
    {
        var target = IsNamed(command, "Import-Module") ? Imported(command) : command.CommandElements[0];
        return Unwrap(target) is ExpandableStringExpressionAst or BinaryExpressionAst or CommandAst && EndsAsWritten(Unwrap(target)) ? Of(target) : null;
    }

    /// <summary>For a Join-Path or Split-Path, the file that the command around it runs.</summary>
    public string BuiltBy(CommandAst command)
    {
        if (Text(command, 0)?.StartsWith(Here, StringComparison.Ordinal) != true) return null;
        for (var outer = command.Parent; outer != null; outer = outer.Parent)
        {
            if (outer is CommandAst user && Text(user, 0) == null) return RunBy(user);
        }
        return null;
    }

    public static bool UsesJoinPath(CommandAst command) => command.Find(node => node is CommandAst inner && IsNamed(inner, "Join-Path"), false) != null;

    /// <summary>A path that is relative to its file, as in `using module` and in a manifest.</summary>
    public static string Beside(string path) => path is null or "" || path[0] is '/' or '\\' or '~' ? null : Relative($"{Here}/{path}");

    /// <summary>Whether the value ends in a separator and a written name, whatever its variables hold. No cmdlet has such a name.</summary>
    bool EndsAsWritten(Ast node) => node switch
    {
        ExpandableStringExpressionAst text => Pieces(text, 0) is [.., var last] && LastName.IsMatch(last),
        BinaryExpressionAst sum => sum.Right is StringConstantExpressionAst last && LastName.IsMatch(last.Value),
        CommandAst join => IsNamed(join, "Join-Path") && PathParts(join) is [_, .., StringConstantExpressionAst child] && LastName.IsMatch($"/{child.Value}"),
        _ => false,
    };

    static string Relative(string text)
    {
        if (text == null || !(text == Here || text.StartsWith(Here + "/", StringComparison.Ordinal) || text.StartsWith(Here + "\\", StringComparison.Ordinal))) return null;
        var names = new List<string>();
        foreach (var name in text[1..].Split('/', '\\').Where(name => name is not ("" or ".")))
        {
            if (name == ".." && names is [.., var last] && last.Contains('*')) return null;
            if (name == ".." && names is [.., not ".."]) names.RemoveAt(names.Count - 1);
            else names.Add(name);
        }
        var path = string.Join('/', names);
        return names.All(name => name == "..") || path.Any(char.IsControl) ? null : path;
    }

    string Text(Ast node, int depth)
    {
        if (node == null || depth > MaxDepth) return null;
        if (known.TryGetValue(node, out var text)) return text;
        text = Unwrap(node) switch
        {
            StringConstantExpressionAst constant => constant.Value.Any(char.IsControl) ? null : constant.Value,
            VariableExpressionAst or MemberExpressionAst when Unwrap(node).Extent is var at && at.EndOffset - at.StartOffset < 64 && OwnPath.IsMatch(at.Text) => Itself,
            VariableExpressionAst { Splatted: false } variable => ValueOf(variable, depth + 1),
            ExpandableStringExpressionAst expandable => Pieces(expandable, depth + 1) is { } pieces ? string.Concat(pieces) : null,
            BinaryExpressionAst { Operator: TokenKind.Plus } sum when Text(sum.Left, depth + 1) is { } left => left + (Text(sum.Right, depth + 1) ?? "*"),
            CommandAst command => Output(command, depth + 1),
            _ => null,
        };
        return known[node] = text?.Length <= MaxLength ? text : null;
    }

    /// <summary>Only a variable that is assigned once, and from the script's place, has a value.</summary>
    string ValueOf(VariableExpressionAst variable, int depth)
    {
        if (NameOf(variable).Equals("PSScriptRoot", StringComparison.OrdinalIgnoreCase)) return Here;
        assignments ??= root.FindAll(node => node is AssignmentStatementAst { Left: VariableExpressionAst }, true).Cast<AssignmentStatementAst>()
            .ToLookup(assignment => NameOf((VariableExpressionAst)assignment.Left), StringComparer.OrdinalIgnoreCase);
        var value = assignments[NameOf(variable)].Take(2).ToList() is [{ Operator: TokenKind.Equals } only] ? Text(only.Right, depth) : null;
        return value?.StartsWith(Here, StringComparison.Ordinal) == true ? value : null;
    }

    /// <summary>The text between the nested expressions, and their values. Null if an escape hides which is which.</summary>
    List<string> Pieces(ExpandableStringExpressionAst text, int depth)
    {
        if (text.Value.Length > MaxLength || text.Extent.Text.Contains('`') || text.Value.Any(char.IsControl)) return null;
        var (pieces, rest) = (new List<string>(), text.Value);
        foreach (var nested in text.NestedExpressions)
        {
            var at = rest.IndexOf(nested.Extent.Text, StringComparison.Ordinal);
            if (at < 0) return null;
            pieces.AddRange([rest[..at], Text(nested, depth) ?? "*"]);
            rest = rest[(at + nested.Extent.Text.Length)..];
        }
        return [.. pieces, rest];
    }

    string Output(CommandAst command, int depth)
    {
        var joins = IsNamed(command, "Join-Path");
        if (!(joins || IsNamed(command, "Split-Path")) || command.Parent is not PipelineAst { PipelineElements.Count: 1 }) return null;
        if (PathParts(command) is not [var first, .. var rest] || Text(first, depth) is not { } start) return null;
        if (!joins) return rest.Count == 0 && start.StartsWith(Here, StringComparison.Ordinal) ? $"{start}/.." : null;
        return rest.Count > 0 ? string.Join('/', rest.Select(part => Text(part, depth) ?? "*").Prepend(start)) : null;
    }

    static List<Ast> PathParts(CommandAst command) =>
        Bind(command, ["Path", "ChildPath", "AdditionalChildPath"], name => name.ToLowerInvariant() is "resolve" or "parent", _ => false);

    static Ast Imported(CommandAst import) => Bind(import, ["Name"], ImportSwitches.Contains, ImportOptions.Contains) is [var only] ? only : null;

    /// <summary>The values of the positional parameters, in their order. Null if any other parameter is there.</summary>
    static List<Ast> Bind(CommandAst command, string[] positional, Func<string, bool> isSwitch, Func<string, bool> isOption)
    {
        var (named, unnamed) = (new SortedList<int, Ast>(), new List<Ast>());
        var elements = new Queue<CommandElementAst>(command.CommandElements.Skip(1));
        while (elements.TryDequeue(out var element))
        {
            if (element is VariableExpressionAst { Splatted: true }) return null;
            if (element is not CommandParameterAst parameter) unnamed.Add(element);
            else if (!isSwitch(parameter.ParameterName))
            {
                var position = Array.FindIndex(positional, name => name.Equals(parameter.ParameterName, StringComparison.OrdinalIgnoreCase));
                var value = parameter.Argument ?? (elements.TryDequeue(out var next) ? next : null);
                if (value is null or CommandParameterAst or VariableExpressionAst { Splatted: true }) return null;
                if (!(position < 0 ? isOption(parameter.ParameterName) : named.TryAdd(position, value))) return null;
            }
        }
        foreach (var (position, value) in named) unnamed.Insert(Math.Min(position, unnamed.Count), value);
        return unnamed;
    }

    static Ast Unwrap(Ast node) => node switch
    {
        ParenExpressionAst paren => Unwrap(paren.Pipeline),
        SubExpressionAst { SubExpression: { Statements: [var only], Traps: null } } => Unwrap(only),
        PipelineAst { PipelineElements: [var only], Background: false } => Unwrap(only),
        CommandExpressionAst expression => Unwrap(expression.Expression),
        _ => node,
    };

    static bool IsNamed(CommandAst command, string name) => name.Equals(command.GetCommandName(), StringComparison.OrdinalIgnoreCase);

    static string NameOf(VariableExpressionAst variable) =>
        variable.VariablePath.IsScript ? variable.VariablePath.UserPath["script:".Length..] : variable.VariablePath.UserPath;
}
