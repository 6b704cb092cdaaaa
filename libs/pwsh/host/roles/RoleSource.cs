using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>The syntax trees of a role's functions, indexed for following a caller's text through them.</summary>
sealed class RoleSource
{
    static readonly Regex SetsVariable = new(@"\A((Set|New)-Variable|sv|nv|set|Tee-Object)\z", RegexOptions.IgnoreCase);
    static readonly Regex VariableParameter = new(@"\A(ov|pv|ev|wv|iv|OutV\w*|Pipe\w*|\w*Variable)\z", RegexOptions.IgnoreCase);

    readonly Dictionary<string, Ast> bodies;
    readonly Dictionary<string, string> aliases = new(StringComparer.OrdinalIgnoreCase);
    readonly Dictionary<Ast, Ast> owners = new();
    readonly ILookup<Ast, Ast> children;
    readonly ILookup<Ast, ParameterAst> innerParameters;
    readonly ILookup<string, StatementAst> assigned;
    readonly HashSet<(Ast, string)> ownVariables;
    readonly HashSet<Ast> withBlocks;

    public RoleSource(Dictionary<string, Ast> bodies, IEnumerable<(string Name, string Value)> aliases)
    {
        this.bodies = bodies;
        foreach (var (name, value) in aliases) this.aliases[name] = value;
        foreach (var body in bodies.Values)
        {
            foreach (var node in body.FindAll(_ => true, searchNestedScriptBlocks: true)) owners[node] = body;
        }
        children = Nodes.ToLookup(node => node.Parent);
        innerParameters = Nodes.OfType<ParameterAst>().Where(parameter => !ParametersOf(owners[parameter]).Contains(parameter)).ToLookup(BodyAround);
        withBlocks = Nodes.OfType<ScriptBlockExpressionAst>().Select(BodyAround).ToHashSet();
        var assignments = Nodes.OfType<AssignmentStatementAst>()
            .Where(assignment => assignment is { Operator: TokenKind.Equals, Left: VariableExpressionAst or ConvertExpressionAst or ArrayLiteralAst })
            .SelectMany(assignment => VariablesWrittenBy(assignment.Left).Select(variable => (Variable: variable, assignment.Right))).ToList();
        assigned = assignments.ToLookup(one => NameOf(one.Variable), one => one.Right);
        ownVariables = assignments.Select(one => one.Variable)
            .Concat(Nodes.OfType<ParameterAst>().Select(parameter => parameter.Name))
            .Concat(Nodes.OfType<ForEachStatementAst>().Select(loop => loop.Variable))
            .Where(IsLocal).Select(variable => (owners[variable], NameOf(variable))).ToHashSet();
    }

    public IEnumerable<Ast> Nodes => owners.Keys;

    public Ast BodyAround(Ast node) => owners[node];

    public IEnumerable<Ast> ChildrenOf(Ast node) => children[node];

    public IEnumerable<ParameterAst> InnerParametersOf(Ast body) => innerParameters[body];

    public bool HasBlocks(Ast body) => withBlocks.Contains(body);

    /// <returns>Null for a computed name.</returns>
    public string CommandOf(CommandAst call) => call.GetCommandName() is { } name ? aliases.GetValueOrDefault(name, name) : null;

    /// <returns>Null unless it calls one of the role's functions.</returns>
    public Ast BodyOf(CommandAst call) => CommandOf(call) is { } name ? bodies.GetValueOrDefault(name) : null;

    public bool IsOwn(Ast body, VariableExpressionAst variable) => IsLocal(variable) && ownVariables.Contains((body, NameOf(variable)));

    public IEnumerable<StatementAst> ValuesOf(VariableExpressionAst variable) =>
        assigned[NameOf(variable)].Where(value => !IsOwn(owners[variable], variable) || owners[value] == owners[variable]);

    /// <returns>Null unless one assignment is all that ever changes the variable.</returns>
    public StatementAst OnlyValueOf(VariableExpressionAst variable) => ValuesOf(variable).ToList() is [var only] && IsOwn(owners[variable], variable)
        && Nodes.Count(node => owners[node] == owners[variable] && VariablesWrittenBy(TargetOf(node)).Any(other => NameOf(other) == NameOf(variable))) == 1 ? only : null;

    public bool HoldsList(Ast target) =>
        target is VariableExpressionAst variable && ValuesOf(variable).Any(value => value is CommandExpressionAst { Expression: ArrayLiteralAst or ArrayExpressionAst });

    /// <summary>In lower case, and without its scope.</summary>
    public static string NameOf(VariableExpressionAst variable) => variable.VariablePath.UserPath.Split(':')[^1].ToLowerInvariant();

    public static IEnumerable<ParameterAst> ParametersOf(Ast body) => body switch
    {
        FunctionDefinitionAst function => function.Parameters ?? ParametersOf(function.Body),
        ScriptBlockAst block => block.ParamBlock?.Parameters ?? Enumerable.Empty<ParameterAst>(),
        _ => [],
    };

    /// <summary>Writing a member or an item changes the variable that holds it.</summary>
    public static IEnumerable<VariableExpressionAst> VariablesWrittenBy(Ast target) => target switch
    {
        VariableExpressionAst variable when NameOf(variable) != "null" => [variable],
        AttributedExpressionAst typed => VariablesWrittenBy(typed.Child),
        MemberExpressionAst member => VariablesWrittenBy(member.Expression),
        IndexExpressionAst index => VariablesWrittenBy(index.Target),
        ArrayLiteralAst list => list.Elements.SelectMany(VariablesWrittenBy),
        _ => [],
    };

    public static IEnumerable<string> VariablesSetBy(CommandAst call) => call.CommandElements.Zip(call.CommandElements.Skip(1))
        .Where(pair => SetsVariable.IsMatch(call.GetCommandName() ?? "") || (pair.First is CommandParameterAst parameter && VariableParameter.IsMatch(parameter.ParameterName)))
        .Select(pair => pair.Second).OfType<StringConstantExpressionAst>().Select(name => name.Value.TrimStart('+').Split(':')[^1]);

    static Ast TargetOf(Ast node) => node switch
    {
        AssignmentStatementAst assignment => assignment.Left,
        ParameterAst parameter => parameter.Name,
        ForEachStatementAst loop => loop.Variable,
        InvokeMemberExpressionAst call => call.Expression,
        _ => null,
    };

    static bool IsLocal(VariableExpressionAst variable) => variable.VariablePath is { IsUnqualified: true } or { IsLocal: true } or { IsPrivate: true };
}
