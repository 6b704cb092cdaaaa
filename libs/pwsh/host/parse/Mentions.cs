using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;
using System.Text.Json;

namespace PwshGate;

/// <summary>What a script hands to commands and methods, as far as its text shows. Only suggestions rest on it, never a decision.</summary>
sealed class Mentions(List<Ast> nodes)
{
    sealed record Argument(string Parameter, string[] Values);

    sealed record Mention(string Kind, string Name, IScriptExtent At, IEnumerable<Argument> Arguments);

    readonly PossibleTexts texts = new(nodes);

    public void WriteTo(Utf8JsonWriter json) => json.WriteObjects("mentions", nodes.SelectMany(In), mention =>
    {
        json.WriteString("kind", mention.Kind);
        json.WriteString("name", mention.Name);
        json.WriteNumber("line", mention.At.StartLineNumber);
        json.WriteNumber("start", mention.At.StartOffset);
        json.WriteNumber("end", mention.At.EndOffset);
        json.WriteObjects("arguments", mention.Arguments, argument =>
        {
            json.WriteOptional("parameter", argument.Parameter);
            json.WriteStrings("values", argument.Values);
        });
    });

    IEnumerable<Mention> In(Ast node) => node switch
    {
        CommandAst { CommandElements: [var first and not ScriptBlockExpressionAst, ..] } command =>
            texts.Of(first).Select(name => new Mention("command", name, first.Extent, ArgumentsOf(command))),
        FileRedirectionAst redirection => [new("command", "Out-File", node.Extent, [new(null, texts.Of(redirection.Location))])],
        SwitchStatementAst statement when statement.Flags.HasFlag(SwitchFlags.File) =>
            [new("command", "Get-Content", statement.Condition.Extent, [new(null, texts.Of(statement.Condition))])],
        InvokeMemberExpressionAst { Member: StringConstantExpressionAst method, Arguments: { } given } call =>
            [new("method", $"{(call.Expression as TypeExpressionAst)?.TypeName.Name}::{method.Value}", node.Extent, given.Select(value => new Argument(null, texts.Of(value))))],
        UsingStatementAst { UsingStatementKind: UsingStatementKind.Module } statement =>
            [new("using", statement.Name?.Value ?? texts.Entries(statement.ModuleSpecification, "ModuleName").FirstOrDefault() ?? "*", node.Extent, [])],
        ScriptBlockAst { Parent: null, ScriptRequirements: { } needs } => needs.RequiredModules.Select(module => new Mention("requires", module.Name, node.Extent, [])),
        VariableExpressionAst { VariablePath.UserPath: var name } when name.ToLowerInvariant() is "pwd" or "home" or "psscriptroot" or "pscommandpath" || name.Split(':')[0].ToLowerInvariant() is "env" or "secret" && name.Contains(':') =>
            [new("variable", name, node.Extent, [])],
        _ => [],
    };

    /// <summary>What is piped in counts as the parameter "|".</summary>
    IEnumerable<Argument> ArgumentsOf(CommandAst command)
    {
        foreach (var (parameter, value) in texts.ArgumentsOf(command)) yield return new(parameter, value == null ? [] : texts.Of(value));
        if (PossibleTexts.Upstream(command) is { } piped) yield return new("|", texts.Of(piped));
    }
}
