using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>Whether a value holds a caller's text: not at all, as the whole value, or spliced into other text.</summary>
enum Taint { None, Whole, Spliced }

/// <summary>
/// Follows a caller's text from some parameters of one function through the variables and calls of all of a role's
/// functions. It ignores the order of statements, so it errs towards "may hold the text".
/// </summary>
sealed class TextFlow
{
    static readonly HashSet<string> PipedNames = new(StringComparer.OrdinalIgnoreCase) { "_", "PSItem" };
    static readonly string[] UnnamedInputs = ["args", "input", "_"];
    static readonly string[] AllArguments = ["PSBoundParameters", "MyInvocation", "PSCmdlet"];

    readonly RoleSource source;
    /// <summary>By function and name. The function is null for what is set outside a function's own scope.</summary>
    readonly Dictionary<(Ast Body, string Name), Taint> variables = new();
    readonly Dictionary<Ast, Taint> outputs = new();
    bool grew;

    /// <param name="parameter">Null for unnamed and piped values, which could go to any.</param>
    /// <param name="isRuled">Whether the role chooses a parameter's values, however they reach it.</param>
    public TextFlow(RoleSource source, Ast body, ParameterAst parameter, Func<string, bool> isRuled = null)
    {
        this.source = source;
        if (parameter == null) Enter(body, Taint.Whole, isRuled);
        else EnterBy(body, parameter, Taint.Whole);
        while (grew)
        {
            grew = false;
            foreach (var node in source.Nodes) Follow(node);
        }
    }

    public Taint In(Ast node) => node switch
    {
        null or ConstantExpressionAst or TypeExpressionAst => Taint.None,
        VariableExpressionAst variable => Read(variable),
        // What is picked from the role's own values is the role's.
        IndexExpressionAst index => In(index.Target),
        IfStatementAst choice => Most(choice.Clauses.Select(clause => clause.Item2).Append(choice.ElseClause)),
        SwitchStatementAst choice => Most(choice.Clauses.Select(clause => clause.Item2).Append(choice.Default)),
        TernaryExpressionAst choice => Most([choice.IfTrue, choice.IfFalse]),
        ConvertExpressionAst cast when HoldsNoText(cast.Type) => Taint.None,
        ScriptBlockExpressionAst when node.Parent is CommandExpressionAst { Parent: AssignmentStatementAst or PipelineAst { Parent: HashtableAst } } => Taint.None,
        ExpandableStringExpressionAst text when text.NestedExpressions is not [var only] || only.Extent.Text != text.Value => Joined(Most(text.NestedExpressions)),
        BinaryExpressionAst { Operator: TokenKind.Plus or TokenKind.Format } pair when pair.Left is not (ArrayLiteralAst or ArrayExpressionAst) => Joined(Most([pair.Left, pair.Right])),
        BinaryExpressionAst { Operator: TokenKind.Join } pair => Joined(Most([pair.Left, pair.Right])),
        BinaryExpressionAst { Operator: TokenKind.Ireplace or TokenKind.Creplace } pair => Max(In(pair.Left), Joined(In(pair.Right))),
        InvokeMemberExpressionAst call => Max(In(call.Expression), Joined(Most(call.Arguments ?? Enumerable.Empty<Ast>()))),
        CommandAst call when source.BodyOf(call) is { } callee => Max(outputs.GetValueOrDefault(callee), Most(source.ChildrenOf(node))),
        _ => Most(source.ChildrenOf(node)),
    };

    public Taint Most(IEnumerable<Ast> nodes) => nodes.Select(In).DefaultIfEmpty().Max();

    public static IEnumerable<Ast> PipedInto(CommandAst call) => (call.Parent as PipelineAst)?.PipelineElements.TakeWhile(element => element != call) ?? [];

    /// <summary>False where the function's author has chosen the values, or the type holds no text.</summary>
    static bool TakesText(ParameterAst parameter) =>
        !FunctionDetails.Named(parameter.Attributes, "ValidateSet").Any() && !parameter.Attributes.OfType<TypeConstraintAst>().Any(HoldsNoText);

    static bool HoldsNoText(TypeConstraintAst constraint) => (constraint.TypeName is ArrayTypeName list ? list.ElementType : constraint.TypeName) is TypeName { AssemblyName: null } name
        && name.GetReflectionType() is { IsValueType: true } type && type != typeof(char)
        && (type.IsPrimitive || type.IsEnum || new[] { typeof(SwitchParameter), typeof(decimal), typeof(DateTime), typeof(TimeSpan), typeof(Guid) }.Contains(type));

    static Taint Max(Taint one, Taint other) => one > other ? one : other;

    static Taint Joined(Taint taint) => taint == Taint.None ? taint : Taint.Spliced;

    void Follow(Ast node)
    {
        switch (node)
        {
            case AssignmentStatementAst assignment:
                var adds = assignment.Operator == TokenKind.PlusEquals && !source.HoldsList(assignment.Left);
                Write(assignment.Left, adds ? Joined(In(assignment.Right)) : In(assignment.Right));
                break;
            case ForEachStatementAst loop:
                Write(loop.Variable, In(loop.Condition));
                break;
            case ParameterAst parameter:
                Write(parameter.Name, In(parameter.DefaultValue));
                break;
            case BinaryExpressionAst { Operator: TokenKind.Imatch or TokenKind.Cmatch or TokenKind.Inotmatch or TokenKind.Cnotmatch } match:
                Raise(source.BodyAround(node), "Matches", In(match.Left));
                break;
            case SwitchStatementAst choice:
                Raise(source.BodyAround(node), "Matches", In(choice.Condition));
                break;
            // $list.Add($Text), but not a question such as $table.ContainsKey($Text).
            case InvokeMemberExpressionAst { Static: false } call when !call.Member.Extent.Text.StartsWith("Contains", StringComparison.OrdinalIgnoreCase):
                var given = Most(call.Arguments ?? Enumerable.Empty<Ast>());
                Write(call.Expression, call.Member.Extent.Text.StartsWith("Add", StringComparison.OrdinalIgnoreCase) ? given : Joined(given));
                break;
            case CommandAst call:
                FollowCall(call, Most(call.CommandElements.Skip(1).Concat(PipedInto(call))));
                break;
            // A function can give back what an earlier call has kept.
            case VariableExpressionAst variable when source.BodyAround(node) is var body && !source.IsOwn(body, variable) && In(variable) is var taint && taint > outputs.GetValueOrDefault(body):
                (outputs[body], grew) = (taint, true);
                break;
        }
    }

    void FollowCall(CommandAst call, Taint given)
    {
        if (given == Taint.None) return;
        var body = source.BodyAround(call);
        if (source.BodyOf(call) is { } callee) Pass(call, callee);
        // It may run a block or a function that this one defines.
        foreach (var parameter in source.InnerParametersOf(body)) Write(parameter.Name, given);
        if (call.GetCommandName() == null && source.HasBlocks(body)) Raise(body, "args", given);
        foreach (var name in RoleSource.VariablesSetBy(call)) Raise(null, name, given);
    }

    /// <summary>A named argument goes to its parameter, and any other could go to any. A block is followed where it is written.</summary>
    void Pass(CommandAst call, Ast callee)
    {
        var declared = RoleSource.ParametersOf(callee).ToList();
        foreach (var (before, element) in call.CommandElements.Zip(call.CommandElements.Skip(1)))
        {
            var (name, value) = element is CommandParameterAst joined ? (joined, joined.Argument) : (before is CommandParameterAst { Argument: null } apart ? apart : null, element);
            if (value is ScriptBlockExpressionAst) continue;
            var named = declared.Where(one => name != null && RoleSource.NameOf(one.Name).Equals(name.ParameterName, StringComparison.OrdinalIgnoreCase));
            if (named.FirstOrDefault(one => one.StaticType != typeof(SwitchParameter)) is { } parameter) EnterBy(callee, parameter, In(value));
            else Enter(callee, In(value));
        }
        Enter(callee, Most(PipedInto(call)));
    }

    void Enter(Ast body, Taint taint, Func<string, bool> isRuled = null)
    {
        var names = RoleSource.ParametersOf(body).Where(TakesText).Select(parameter => RoleSource.NameOf(parameter.Name));
        foreach (var name in names.Where(name => isRuled?.Invoke(name) != true).Concat(UnnamedInputs).Concat(AllArguments)) Raise(body, name, taint);
    }

    void EnterBy(Ast body, ParameterAst parameter, Taint taint)
    {
        if (TakesText(parameter)) foreach (var name in AllArguments.Append(RoleSource.NameOf(parameter.Name))) Raise(body, name, taint);
    }

    void Write(Ast target, Taint taint)
    {
        foreach (var variable in RoleSource.VariablesWrittenBy(target))
        {
            var body = source.BodyAround(variable);
            Raise(source.IsOwn(body, variable) ? body : null, RoleSource.NameOf(variable), taint);
        }
    }

    void Raise(Ast body, string name, Taint taint)
    {
        var key = (body, name.ToLowerInvariant());
        if (taint > variables.GetValueOrDefault(key)) (variables[key], grew) = (taint, true);
    }

    Taint Read(VariableExpressionAst variable)
    {
        var (body, name) = (source.BodyAround(variable), RoleSource.NameOf(variable));
        if (PipedNames.Contains(name)) return SourcesOfItem(variable) is { } sources ? Most(sources) : PipedTo(body);
        if (source.IsOwn(body, variable) || UnnamedInputs.Concat(AllArguments).Contains(name, StringComparer.OrdinalIgnoreCase))
        {
            return Max(variables.GetValueOrDefault((body, name)), variables.GetValueOrDefault((null, name)));
        }
        // A function sees the variables of whichever function called it.
        return variables.Where(entry => entry.Key.Name == name).Select(entry => entry.Value).DefaultIfEmpty().Max();
    }

    Taint PipedTo(Ast body) => variables.GetValueOrDefault((body, "_"));

    /// <summary>Where $_ comes from. Null for the function's own input.</summary>
    IEnumerable<Ast> SourcesOfItem(Ast node)
    {
        var body = source.BodyAround(node);
        for (var isInBlock = false; node != body; node = node.Parent)
        {
            isInBlock |= node is ScriptBlockExpressionAst;
            switch (node.Parent)
            {
                case SwitchStatementAst choice when choice.Condition != node:
                    return [choice.Condition];
                case CommandAst call when isInBlock && PipedInto(call).Any():
                    return PipedInto(call);
                case InvokeMemberExpressionAst call when isInBlock && call.Expression != node:
                    return [call.Expression];
            }
        }
        return null;
    }
}
