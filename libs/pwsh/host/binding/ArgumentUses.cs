using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>How a script's text reaches for arguments that it does not declare.</summary>
sealed class ArgumentUses
{
    readonly HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether it reads $params or $scriptArguments.</summary>
    public bool ReadsTable { get; }
    /// <summary>Whether it hands that whole table to a command, as @params.</summary>
    public bool SplatsTable { get; }
    public bool ReadsArgs { get; }

    /// <param name="asVariables">Whether each argument is a variable too.</param>
    public ArgumentUses(ScriptBlockAst script, bool asVariables)
    {
        var variables = script.FindAll(node => node is VariableExpressionAst, true).Cast<VariableExpressionAst>();
        foreach (var uses in variables.GroupBy(use => use.VariablePath.UserPath.Split(':')[^1], StringComparer.OrdinalIgnoreCase))
        {
            var name = uses.Key.ToLowerInvariant();
            if (name == "args") ReadsArgs = uses.Any(use => BlocksAround(use).First() == script);
            else if (name is "params" or "scriptarguments")
            {
                var reads = ReadsOfGiven(uses).ToList();
                ReadsTable |= reads.Count > 0;
                SplatsTable |= reads.Exists(read => read.Splatted);
                names.UnionWith(reads.Select(KeyOf).Where(key => key != null));
            }
            else if (asVariables && ReadsOfGiven(uses).Any()) names.Add(name);
        }
    }

    /// <summary>Whether it reads this very argument, as in $params.Name.</summary>
    public bool Reads(string name) => names.Contains(name);

    /// <summary>Many scripts have a $params of their own, to splat. Once that is set, a read is not of the caller's.</summary>
    static IEnumerable<VariableExpressionAst> ReadsOfGiven(IEnumerable<VariableExpressionAst> uses)
    {
        var ownFrom = uses.Where(use => SetAt(use) != null).GroupBy(use => BlocksAround(use).First()).ToDictionary(block => block.Key, block => block.Min(SetAt));
        return uses.Where(use => SetAt(use) == null && !BlocksAround(use).Any(block => ownFrom.GetValueOrDefault(block) <= use.Extent.StartOffset));
    }

    /// <returns>Where in the text the variable has its new value, or null for a read.</returns>
    static int? SetAt(Ast use) => use.Parent switch
    {
        AttributedExpressionAst typed => SetAt(typed),
        AssignmentStatementAst { Operator: TokenKind.Equals } assignment when assignment.Left == use => assignment.Extent.EndOffset,
        ParameterAst parameter when parameter.Name == use => parameter.Extent.EndOffset,
        ForEachStatementAst loop when loop.Variable == use => loop.Body.Extent.StartOffset,
        _ => null,
    };

    static IEnumerable<ScriptBlockAst> BlocksAround(Ast node)
    {
        for (; node != null; node = node.Parent)
        {
            if (node is ScriptBlockAst block) yield return block;
            // In `function f($params)`, the parameter is outside the body that it belongs to.
            else if (node is ParameterAst { Parent: FunctionDefinitionAst function }) yield return function.Body;
        }
    }

    static string KeyOf(VariableExpressionAst table) => (table.Parent switch
    {
        InvokeMemberExpressionAst { Arguments: [var key] } call when call.Expression == table => Constants.Of(key),
        MemberExpressionAst member when member.Expression == table => Constants.Of(member.Member),
        IndexExpressionAst index when index.Target == table => Constants.Of(index.Index),
        _ => null,
    }) as string;
}
