using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>The facts about a script and the files beside it, apart from the commands that run them.</summary>
static class SiblingFacts
{
    /// <summary>The keys of a module's manifest that make an import load a file's code.</summary>
    static readonly HashSet<string> LoadingKeys = new(
        ["RootModule", "ModuleToProcess", "NestedModules", "ScriptsToProcess", "RequiredAssemblies", "TypesToProcess", "FormatsToProcess"],
        StringComparer.OrdinalIgnoreCase);

    public static IEnumerable<Fact> Of(Ast node, SiblingPaths paths) => node switch
    {
        UsingStatementAst { UsingStatementKind: UsingStatementKind.Module, Name.Value: var name } when IsPath(name) && SiblingPaths.Beside(name) is { } path =>
            [new Fact("sibling", Sibling: path)],
        HashtableAst table => table.KeyValuePairs.SelectMany(pair => ManifestFacts(pair.Item1, pair.Item2)),
        AttributeAst { Parent: ParamBlockAst } alias when alias.TypeName.FullName.Contains("Alias", StringComparison.OrdinalIgnoreCase) =>
            alias.PositionalArguments.Select(name => new Fact("functionAlias", (name as StringConstantExpressionAst)?.Value)),
        _ when paths.OfWhole(node) is { } path => [new Fact("sibling", Sibling: path)],
        _ => [],
    };

    static bool IsPath(string name) => name.IndexOfAny(['/', '\\']) >= 0 || name.EndsWith(".psm1", StringComparison.OrdinalIgnoreCase) || name.EndsWith(".psd1", StringComparison.OrdinalIgnoreCase);

    static IEnumerable<Fact> ManifestFacts(ExpressionAst key, StatementAst value)
    {
        var name = (key as ConstantExpressionAst)?.Value.ToString();
        if (name != null && !LoadingKeys.Contains(name)) return [];
        return Entries(value).Where(entry => entry != "").Select(entry => new Fact("manifestEntry", Sibling: name == null ? null : SiblingPaths.Beside(entry)));
    }

    /// <summary>Null stands for one that is computed.</summary>
    static IEnumerable<string> Entries(Ast value) => value switch
    {
        PipelineAst pipeline when pipeline.GetPureExpression() is { } expression => Entries(expression),
        ArrayExpressionAst array => array.SubExpression.Statements.SelectMany(Entries),
        ArrayLiteralAst list => list.Elements.SelectMany(Entries),
        StringConstantExpressionAst text => [text.Value],
        VariableExpressionAst variable when variable.VariablePath.UserPath.Equals("null", StringComparison.OrdinalIgnoreCase) => [],
        _ => [null],
    };
}
