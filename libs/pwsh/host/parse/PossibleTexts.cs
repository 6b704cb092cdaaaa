using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>
/// Guesses the texts that an expression may come to, with * for each part that is computed. It follows variables, the
/// parameters of the script's own functions and the commands that pass paths on, and ignores order and scope.
/// </summary>
sealed class PossibleTexts(List<Ast> nodes)
{
    const int MaxTexts = 32;
    const int MaxLength = 1000;
    static readonly string[] Unknown = ["*"];

    readonly ILookup<string, Ast> definitions = nodes.ToLookup(DefinedName, StringComparer.OrdinalIgnoreCase);
    readonly ILookup<string, CommandAst> calls = nodes.OfType<CommandAst>().ToLookup(call => call.GetCommandName(), StringComparer.OrdinalIgnoreCase);
    readonly Dictionary<object, string[]> known = new();

    public string[] Of(Ast node) => node == null ? Unknown : Once(node, () => Guess(node));

    public static Ast Upstream(CommandAst command) =>
        command.Parent is PipelineAst { PipelineElements: var all } && all.IndexOf(command) is > 0 and var place ? all[place - 1] : null;

    public IEnumerable<string> Entries(HashtableAst table, string key) =>
        table?.KeyValuePairs.Where(pair => Same(Constants.Of(pair.Item1) as string, key)).SelectMany(pair => Of(pair.Item2)) ?? [];

    /// <summary>Each value with the parameter that was written before it, which may be a switch. Splats are spelled out.</summary>
    public IEnumerable<(string Parameter, Ast Value)> ArgumentsOf(CommandAst command)
    {
        string pending = null;
        foreach (var element in command.CommandElements.Skip(1))
        {
            if (element is CommandParameterAst parameter)
            {
                if (pending != null) yield return (pending, null);
                pending = parameter.Argument == null ? parameter.ParameterName : null;
                if (pending == null) yield return (parameter.ParameterName, parameter.Argument);
            }
            else if (element is VariableExpressionAst { Splatted: true } splat)
            {
                foreach (var (key, value) in TablesIn(splat).SelectMany(table => table.KeyValuePairs)) yield return (Constants.Of(key) as string, value);
            }
            else
            {
                yield return (pending, element);
                pending = null;
            }
        }
        if (pending != null) yield return (pending, null);
    }

    string[] Once(object key, Func<IEnumerable<string>> guess)
    {
        // A value that is made from itself is unknown.
        if (!known.TryAdd(key, Unknown)) return known[key];
        return known[key] = guess().Select(text => text.Length > MaxLength ? "*" : text).Distinct().Take(MaxTexts).DefaultIfEmpty("*").ToArray();
    }

    IEnumerable<string> Guess(Ast node) => node switch
    {
        ConstantExpressionAst constant => [Constants.Text(constant.Value)],
        ExpandableStringExpressionAst text => Expand(text),
        VariableExpressionAst variable => OfVariable(variable),
        ArrayLiteralAst list => list.Elements.SelectMany(Of),
        ArrayExpressionAst list => list.SubExpression.Statements.SelectMany(Of),
        SubExpressionAst inner => inner.SubExpression.Statements.SelectMany(Of),
        ParenExpressionAst paren => Of(paren.Pipeline),
        AttributedExpressionAst cast => Of(cast.Child),
        IndexExpressionAst index => Of(index.Target),
        PipelineAst pipeline => Of(pipeline.PipelineElements[^1]),
        CommandExpressionAst expression => Of(expression.Expression),
        BinaryExpressionAst { Operator: TokenKind.Plus } sum => Join(Of(sum.Left), "", Of(sum.Right)),
        BinaryExpressionAst { Operator: TokenKind.Format } format => Of(format.Left).Select(text => Fill(text, format.Right)),
        InvokeMemberExpressionAst { Member: StringConstantExpressionAst { Value: var method } } call when Same(method, "TrimEnd") => Of(call.Expression),
        HashtableAst table => Entries(table, "ModuleName"),
        MemberExpressionAst { Member: StringConstantExpressionAst { Value: var name } } member and not InvokeMemberExpressionAst => OfProperty(member, name),
        CommandAst command => OfCommand(command),
        _ => Unknown,
    };

    IEnumerable<string> Expand(ExpandableStringExpressionAst text)
    {
        var (result, rest) = (new[] { "" }, text.Value);
        foreach (var nested in text.NestedExpressions)
        {
            if (rest.Split(nested.Extent.Text, 2) is not [var before, var after]) return Unknown;
            (result, rest) = (Join(result, before, Of(nested)), after);
        }
        return result.Select(start => start + rest);
    }

    string Fill(string format, ExpressionAst given)
    {
        IReadOnlyList<ExpressionAst> values = given is ArrayLiteralAst list ? list.Elements : [given];
        return Regex.Replace(format, @"\{([0-9]{1,3})([,:][^{}]*)?\}", place =>
            !place.Groups[2].Success && Of(values.ElementAtOrDefault(int.Parse(place.Groups[1].Value))) is [var only] ? only : "*");
    }

    IEnumerable<string> OfProperty(MemberExpressionAst member, string name)
    {
        if (Same(member.Expression.Extent.Text, "$MyInvocation.MyCommand") && name.ToLowerInvariant() is "path" or "definition") return ["$PSScriptRoot/*"];
        var entries = TablesIn(member.Expression).SelectMany(table => Entries(table, name)).ToList();
        return entries.Count == 0 && name.ToLowerInvariant() is "fullname" or "path" or "pspath" ? Of(member.Expression) : entries;
    }

    IEnumerable<string> OfVariable(VariableExpressionAst variable)
    {
        var name = NameOf(variable).ToLowerInvariant();
        if (name == "psscriptroot") return ["$PSScriptRoot"];
        if (name == "pscommandpath") return ["$PSScriptRoot/*"];
        if (name == "null") return ["$null"];
        if (name is not ("_" or "psitem")) return Once(name, () => definitions[name].SelectMany(OfDefinition));
        for (Ast outer = variable; outer != null; outer = outer.Parent)
        {
            if (outer is ScriptBlockExpressionAst { Parent: CommandAst command }) return Of(Upstream(command));
        }
        return Unknown;
    }

    IEnumerable<string> OfDefinition(Ast definition) => definition switch
    {
        AssignmentStatementAst assignment => Of(assignment.Right),
        ForEachStatementAst loop => Of(loop.Condition),
        ParameterAst parameter => ValuesFor(parameter).SelectMany(Of),
        _ => Unknown,
    };

    IEnumerable<Ast> ValuesFor(ParameterAst parameter)
    {
        if (parameter.DefaultValue != null) yield return parameter.DefaultValue;
        if ((parameter.Parent as FunctionDefinitionAst ?? parameter.Parent.Parent?.Parent) is not FunctionDefinitionAst function) yield break;
        var place = (function.Parameters ?? function.Body.ParamBlock?.Parameters)?.IndexOf(parameter) ?? -1;
        foreach (var call in calls[function.Name]) yield return ArgumentFor(call, NameOf(parameter.Name), place);
    }

    Ast ArgumentFor(CommandAst call, string name, int place)
    {
        var all = ArgumentsOf(call).ToList();
        return all.Find(one => one.Parameter != null && name.StartsWith(one.Parameter, StringComparison.OrdinalIgnoreCase)).Value
            ?? all.Where(one => one.Parameter == null).ElementAtOrDefault(place).Value;
    }

    IEnumerable<string> OfCommand(CommandAst command)
    {
        var all = ArgumentsOf(command).ToList();
        var afterSwitch = all.Find(one => one.Parameter?.ToLowerInvariant() is "literalpath" or "parent" or "recurse" or "file" or "force" && one.Value != null).Value;
        string[] Path() => Of(ArgumentFor(command, "Path", 0) ?? afterSwitch ?? Upstream(command));
        return command.GetCommandName()?.ToLowerInvariant() switch
        {
            "join-path" => all.Where(one => one.Value != null).Select(one => Of(one.Value)).DefaultIfEmpty(Unknown).Aggregate((left, right) => Join(left, "/", right)),
            "split-path" when all.TrueForAll(one => one.Parameter?.ToLowerInvariant() is null or "path" or "parent") =>
                Path().Select(path => path.LastIndexOf('/') is > 0 and var cut ? path[..cut] : "*"),
            "get-childitem" or "gci" or "dir" => Path().Select(path => $"{path}/*"),
            "get-item" or "gi" or "resolve-path" or "convert-path" => Path(),
            "where-object" or "where" or "?" or "sort-object" or "select-object" or "select" => Of(Upstream(command)),
            _ => Unknown,
        };
    }

    IEnumerable<HashtableAst> TablesIn(Ast node) => node is VariableExpressionAst variable
        ? definitions[NameOf(variable)].Take(MaxTexts).Select(one => ((one as AssignmentStatementAst)?.Right as CommandExpressionAst)?.Expression).OfType<HashtableAst>()
        : [];

    static string[] Join(string[] lefts, string between, string[] rights) =>
        lefts.SelectMany(left => rights.Select(right => left.Length > MaxLength ? left : left + between + right)).Take(MaxTexts).ToArray();

    static string DefinedName(Ast node) => node switch
    {
        AssignmentStatementAst { Left: VariableExpressionAst variable } => NameOf(variable),
        AssignmentStatementAst { Left: AttributedExpressionAst { Child: VariableExpressionAst variable } } => NameOf(variable),
        ForEachStatementAst loop => NameOf(loop.Variable),
        ParameterAst parameter => NameOf(parameter.Name),
        _ => null,
    };

    static string NameOf(VariableExpressionAst variable) =>
        variable.VariablePath is { IsDriveQualified: false } path ? path.UserPath.Split(':')[^1] : variable.VariablePath.UserPath;

    static bool Same(string one, string other) => string.Equals(one, other, StringComparison.OrdinalIgnoreCase);
}
