using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>Parses a script with PowerShell's own parser and reports what its text shows.</summary>
static class ScriptReader
{
    public static ReadOnlyMemory<byte> Read(string script, ArgumentQuery query, int maxNesting, bool withMentions = false)
    {
        var root = Parser.ParseInput(script, out _, out var errors);
        var nodes = new List<Ast>();
        var nesting = Walk(root, nodes);
        if (errors.Any(error => error.ErrorId == "ScriptTooComplicated")) nesting = int.MaxValue;

        var found = new Dictionary<(Fact, string), (Fact Fact, IScriptPosition At)>();
        if (nesting <= maxNesting)
        {
            var finder = new FactFinder(root, query, (fact, extent) => found.TryAdd(fact.Identity, (fact, extent.StartScriptPosition)));
            foreach (var node in nodes) finder.Look(node);
        }

        return Json.Write(json =>
        {
            json.WriteNumber("nesting", nesting);
            json.WriteObjects("facts", found.Values.OrderBy(entry => entry.At.Offset), entry =>
            {
                entry.Fact.WriteTo(json);
                if (query.Matches(entry.Fact) is [_, ..] matches)
                {
                    json.WriteObjects("matches", matches, match =>
                    {
                        json.WriteString("pattern", match.Pattern);
                        json.WriteString("text", match.Text);
                    });
                }
                json.WriteNumber("line", entry.At.LineNumber);
                json.WriteNumber("column", entry.At.ColumnNumber);
            });
            if (withMentions && nesting <= maxNesting) new Mentions(nodes).WriteTo(json);
            if (query.PatternTimedOut) json.WriteBoolean("hurried", true);
            json.WriteObjects("syntaxErrors", ScriptError.From(errors), error => error.WriteTo(json));
        });
    }

    /// <returns>The depth of the tree.</returns>
    static int Walk(Ast root, List<Ast> nodes)
    {
        var depths = new Dictionary<Ast, int>();
        int DepthOf(Ast node) => node == null ? 0 : depths.TryGetValue(node, out var known) ? known : depths[node] = DepthOf(node.Parent) + 1;
        var deepest = 0;
        root.FindAll(node =>
        {
            nodes.Add(node);
            deepest = Math.Max(deepest, DepthOf(node));
            return false;
        }, searchNestedScriptBlocks: true);
        return deepest;
    }
}
