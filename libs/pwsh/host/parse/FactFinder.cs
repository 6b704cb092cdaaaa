using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>Turns each node of a syntax tree into facts.</summary>
sealed class FactFinder(ScriptBlockAst root, ArgumentQuery query, Action<Fact, IScriptExtent> report)
{
    static readonly string[] VariableParameters =
        ["OutVariable", "ErrorVariable", "WarningVariable", "InformationVariable", "PipelineVariable", "ov", "ev", "wv", "iv", "pv"];

    readonly OwnFunctions ownFunctions = new(root);
    readonly SiblingPaths siblings = new(root);
    readonly HashSet<Type> nodeTypes = new();

    public void Look(Ast node)
    {
        if (nodeTypes.Add(node.GetType())) report(new Fact("node", node.GetType().Name), node.Extent);
        foreach (var fact in FactsOf(node).Concat(SiblingFacts.Of(node, siblings))) report(fact, node.Extent);
    }

    /// <summary>Whether it could be -OutVariable or its like, which every cmdlet has.</summary>
    static bool MayNameVariable(string parameter) => VariableParameters.Any(name => name.StartsWith(parameter, StringComparison.OrdinalIgnoreCase));

    IEnumerable<Fact> FactsOf(Ast node) => node switch
    {
        CommandAst command => CommandFacts(command),
        FunctionDefinitionAst function => [new Fact("function", function.Name)],
        FileRedirectionAst redirection when !IsNull(redirection.Location) => [new Fact("fileRedirection")],
        SwitchStatementAst statement when statement.Flags.HasFlag(SwitchFlags.File) => [new Fact("switchFile")],
        PipelineAst { Background: true } or PipelineChainAst { Background: true } => [new Fact("background")],
        UsingStatementAst statement => [new Fact("using", statement.UsingStatementKind.ToString().ToLowerInvariant(), Owner: statement.Name?.Value)],
        ScriptBlockAst { ScriptRequirements: { } needs } =>
            needs.RequiredModules.Select(module => new Fact("requires", module.Name)).Concat(needs.RequiredAssemblies.Select(_ => new Fact("requires"))),
        VariableExpressionAst { VariablePath.IsDriveQualified: true } variable => [new Fact("drive", variable.VariablePath.DriveName)],
        AttributeAst attribute => [new Fact("type", attribute.TypeName.GetType() == typeof(TypeName) && attribute.TypeName.AssemblyName == null
            ? attribute.TypeName.GetReflectionAttributeType()?.FullName ?? attribute.TypeName.FullName
            : attribute.TypeName.FullName, "attribute")],
        TypeConstraintAst type => [TypeFact(type.TypeName, type.Parent is CatchClauseAst or TrapStatementAst ? "test" : "conversion")],
        TypeExpressionAst type when !OwnsStaticMember(type) => [TypeFact(type.TypeName, UseOf(type))],
        BinaryExpressionAst { Operator: TokenKind.As, Right: not TypeExpressionAst } conversion =>
            [conversion.Right is StringConstantExpressionAst { Value: var name } && IsPlainName(name)
                ? TypeFact(new TypeName(conversion.Right.Extent, name), "conversion")
                : new Fact("computedConversion")],
        MemberExpressionAst { Static: true } member => [StaticFact(member)],
        InvokeMemberExpressionAst call => [MethodFact(call)],
        _ => [],
    };

    IEnumerable<Fact> CommandFacts(CommandAst command)
    {
        if (command.CommandElements[0] is ScriptBlockExpressionAst) yield break;
        var name = command.GetCommandName();
        var wanted = name != null && (query.WantArgumentsOf(name)
            || command.CommandElements.OfType<CommandParameterAst>().Any(parameter => MayNameVariable(parameter.ParameterName)));
        var sibling = siblings.RunBy(command) ?? siblings.BuiltBy(command);
        yield return new Fact("command", name, Defined: name != null && ownFunctions.SurelyDefine(command, name),
            Sibling: sibling, Joined: sibling != null && SiblingPaths.UsesJoinPath(command))
        {
            Arguments = wanted ? command.CommandElements.Skip(1).SelectMany(ElementFacts).ToList() : null,
        };
    }

    static IEnumerable<ArgumentFact> ElementFacts(CommandElementAst element)
    {
        if (element is CommandParameterAst parameter)
        {
            // After a bare --, the parser itself gives every word as a value.
            if (parameter.ParameterName == "-") yield break;
            yield return new ArgumentFact("parameter", parameter.ParameterName, Attached: parameter.Argument != null);
            element = parameter.Argument;
        }
        if (element != null) yield return ValueFact(element);
    }

    static ArgumentFact ValueFact(Ast value) => Unwrap(value) switch
    {
        var constant when TextOf(constant) is { } text => new ArgumentFact("text", text),
        ArrayLiteralAst list when list.Elements.Select(TextOf).ToArray() is var texts && !texts.Contains(null) =>
            new ArgumentFact("computed", string.Join(',', texts), Parts: texts),
        ArrayLiteralAst list => new ArgumentFact("computed", Parts: list.Elements.Select(TextOf).OfType<string>().ToArray()),
        ScriptBlockExpressionAst => new ArgumentFact("block"),
        TypeExpressionAst => new ArgumentFact("type"),
        VariableExpressionAst { Splatted: true } => new ArgumentFact("splat"),
        HashtableAst table => new ArgumentFact("computed", Parts: table.KeyValuePairs
            .Select(pair => pair.Item1).OfType<StringConstantExpressionAst>().Select(key => key.Value).ToArray()),
        _ => new ArgumentFact("computed"),
    };

    /// <summary>Null for 007 and 1kb too, which read as one text or another by the parameter's type.</summary>
    static string TextOf(Ast node) => node switch
    {
        StringConstantExpressionAst text => text.Value,
        ConstantExpressionAst number when number.Value.ToString() == number.Extent.Text => number.Extent.Text,
        _ => null,
    };

    static Ast Unwrap(Ast node) => node switch
    {
        ParenExpressionAst paren when paren.Pipeline.GetPureExpression() is { } inner => Unwrap(inner),
        ArrayExpressionAst { SubExpression.Statements: [PipelineAst only] } when only.GetPureExpression() is ArrayLiteralAst list => list,
        _ => node,
    };

    static Fact MethodFact(InvokeMemberExpressionAst call)
    {
        var name = NameOf(call);
        // The first argument of ForEach can name a method or a type.
        var wanted = "ForEach".Equals(name, StringComparison.OrdinalIgnoreCase);
        return new Fact("method", name, Owner: IsHostInterface(call.Expression) ? "$Host.UI" : null) { Arguments = wanted ? (call.Arguments ?? Enumerable.Empty<ExpressionAst>()).Take(2).Select(ValueFact).ToList() : null };
    }

    /// <summary>$Host.UI or its RawUI, written out. $Host is a constant in every scope.</summary>
    static bool IsHostInterface(ExpressionAst target) => target.Extent.EndOffset - target.Extent.StartOffset <= "$Host.UI.RawUI".Length
        && target.Extent.Text.ToLowerInvariant() is "$host.ui" or "$host.ui.rawui";

    static Fact StaticFact(MemberExpressionAst member)
    {
        var owner = member.Expression is TypeExpressionAst type ? TypeFact(type.TypeName, null) : null;
        var use = member is InvokeMemberExpressionAst ? "call" : IsWritten(member) ? "write" : "read";
        return new Fact("staticMember", NameOf(member), use, owner?.Name, owner?.IsEnum ?? false);
    }

    static string NameOf(MemberExpressionAst member) => (member.Member as StringConstantExpressionAst)?.Value;

    static bool IsWritten(Ast node) => node.Parent switch
    {
        AssignmentStatementAst assignment => assignment.Left == node,
        UnaryExpressionAst { TokenKind: TokenKind.PlusPlus or TokenKind.MinusMinus or TokenKind.PostfixPlusPlus or TokenKind.PostfixMinusMinus } => true,
        ArrayLiteralAst or AttributedExpressionAst or ParenExpressionAst or PipelineAst or CommandExpressionAst => IsWritten(node.Parent),
        _ => false,
    };

    static bool OwnsStaticMember(TypeExpressionAst type) => type.Parent is MemberExpressionAst { Static: true } member && member.Expression == type;

    static string UseOf(TypeExpressionAst type) => type.Parent switch
    {
        BinaryExpressionAst { Operator: TokenKind.Is or TokenKind.IsNot } test when test.Right == type => "test",
        AttributeAst attribute when attribute.TypeName.FullName.Equals("OutputType", StringComparison.OrdinalIgnoreCase) => "test",
        _ => "value",
    };

    static Fact TypeFact(ITypeName name, string use)
    {
        while (name is ArrayTypeName array) name = array.ElementType;
        if (name is GenericTypeName { GenericArguments: [var inner] } generic && generic.TypeName.Name.ToLowerInvariant() is "nullable" or "system.nullable")
        {
            return TypeFact(inner, use);
        }
        // Resolving a name with an assembly in it would load that assembly.
        if (name.AssemblyName != null || name.FullName.Contains(',')) return new Fact("type", name.FullName, use == "test" ? "value" : use);
        var type = name is TypeName ? name.GetReflectionType() : null;
        return new Fact("type", type?.FullName ?? name.FullName, use, IsEnum: type?.IsEnum ?? false);
    }

    static bool IsPlainName(string name) => name.Length > 0 && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '.');

    static bool IsNull(ExpressionAst target) =>
        target is VariableExpressionAst { VariablePath: { IsUnqualified: true } path } && path.UserPath.Equals("null", StringComparison.OrdinalIgnoreCase);
}
