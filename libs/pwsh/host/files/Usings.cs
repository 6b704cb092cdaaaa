using System;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>`using module` calls a copy of Import-Module that has no guard on it, so the statement is judged beforehand.</summary>
static class Usings
{
    static readonly Regex Loading = new(@"\busing\b[\s\S]*\b(module|assembly)\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.NonBacktracking);

    public static bool MayBeIn(string text) => text.Contains("using", StringComparison.OrdinalIgnoreCase) && Loading.IsMatch(text);

    /// <param name="path">Null for an inline script.</param>
    public static void Check(GuardedRunspace guarded, string text, string path)
    {
        var rules = guarded.Template.Rules["Import-Module"];
        var judgesFiles = path != null && !guarded.Template.FullLanguage;
        if (!judgesFiles && !rules.Any()) return;
        foreach (var statement in StatementsOf(text))
        {
            if (statement.UsingStatementKind == UsingStatementKind.Assembly && judgesFiles && ModuleFileGuard.IsPath(statement.Name.Value))
                throw new ValidationMetadataException($"Under a constrained policy, {Path.GetFileName(path)} may not load the assembly '{statement.Name.Value}'.");
            if (statement.UsingStatementKind != UsingStatementKind.Module) continue;
            var name = NameIn(statement);
            if (path != null && name != null && ModuleFileGuard.IsPath(name)) name = Path.GetFullPath(name.Replace('\\', '/'), Path.GetDirectoryName(path));
            // The gate has judged its own modules with the script, so they need no Import-Module on a list.
            if (!judgesFiles || name == null || !ModuleFileGuard.IsOwn(name)) ParameterGuard.Check("Import-Module", "Name", name, rules);
            if (judgesFiles && name != null) ModuleFileGuard.Check(name, guarded);
        }
    }

    static UsingStatementAst[] StatementsOf(string text) => MayBeIn(text) ? [.. Parser.ParseInput(text, out _, out _).UsingStatements] : [];

    static string NameIn(UsingStatementAst statement) => statement.Name?.Value ?? statement.ModuleSpecification.KeyValuePairs
        .Where(pair => pair.Item1 is StringConstantExpressionAst key && key.Value.Equals("ModuleName", StringComparison.OrdinalIgnoreCase))
        .Select(pair => ((pair.Item2 as PipelineAst)?.GetPureExpression() as StringConstantExpressionAst)?.Value).FirstOrDefault();
}
