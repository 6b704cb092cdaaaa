using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;
using System.Xml;

namespace PwshGate;

/// <summary>What the functions of a role could do with a caller's text, as far as their source shows.</summary>
sealed class RoleCode
{
    const RegexOptions Options = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
    static readonly Regex EvaluatingCommand = new(@"(\A|[\\/])(Invoke-Expression|iex|Add-Type|Start-Process|saps|(Set|New)-Alias|sal|nal|pwsh|powershell|cmd|(ba|da|z|k)?sh)(\.exe)?\z", Options);
    static readonly Regex EvaluatingMethod = new(@"\A(NewScriptBlock|InvokeScript|ExpandString|AddScript|ParseInput|Create(Nested)?Pipeline)\z", Options);
    static readonly Regex EvaluatingType = new(@"(\A|\.)ScriptBlock\z", Options);
    static readonly Regex CodeDrive = new(@"\A(function|alias):", Options);
    static readonly Regex PlainWord = new(@"\A[\p{L}\p{N}_.-]*\z");

    readonly Dictionary<string, Ast> bodies = new(StringComparer.OrdinalIgnoreCase);
    readonly ILookup<string, IScriptExtent> pipelinesByCommand;
    readonly Dictionary<(Ast, ParameterAst), Hazard> hazards = new();
    readonly RoleSource source;

    public RoleCode(IEnumerable<FunctionInfo> functions, IEnumerable<(string Name, string Value)> aliases)
    {
        foreach (var function in functions) bodies[function.Name] = function.ScriptBlock.Ast;
        source = new RoleSource(bodies, aliases);
        pipelinesByCommand = bodies.Values.SelectMany(NamedCallsIn).ToLookup(call => call.GetCommandName(), call => call.Parent.Extent, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>Whether the statement that is running is a function's own, and spells out the command's name.</summary>
    public bool Names(string command, IScriptExtent running) => running != null && pipelinesByCommand[command].Any(pipeline =>
        pipeline.StartOffset < running.EndOffset && running.StartOffset < pipeline.EndOffset
        && pipeline.StartScriptPosition.GetFullScript() == running.StartScriptPosition.GetFullScript());

    /// <summary>Whether the function, or one that it calls, makes code out of text.</summary>
    public bool EvaluatesText(string function, HashSet<string> seen = null)
    {
        seen ??= new(StringComparer.OrdinalIgnoreCase);
        if (!seen.Add(function) || !bodies.TryGetValue(function, out var body)) return false;
        return EvaluationsIn(body).Any() || NamedCallsIn(body).Any(call => EvaluatesText(call.GetCommandName(), seen));
    }

    /// <summary>What a caller's text for one parameter could become.</summary>
    /// <param name="parameter">Null for unnamed and piped values.</param>
    public Hazard HazardOf(string function, string parameter, Func<string, bool> isRuled)
    {
        var body = bodies[function];
        var declared = RoleSource.ParametersOf(body).FirstOrDefault(one => RoleSource.NameOf(one.Name) == parameter?.ToLowerInvariant());
        if (hazards.TryGetValue((body, declared), out var known)) return known;
        return hazards[(body, declared)] = new TextUses(source, new TextFlow(source, body, declared, isRuled)).All().Select(use => use.Hazard).DefaultIfEmpty().Max();
    }

    /// <summary>Whether a string of the role's, such as one for Invoke-Expression, spells out the command's name.</summary>
    public bool Quotes(string command) => source.Nodes.Any(node => node is StringConstantExpressionAst { StringConstantType: not StringConstantType.BareWord } or ExpandableStringExpressionAst
        && Regex.IsMatch(node.Extent.Text, $@"(?<![\w-]){Regex.Escape(command)}(?![\w$-])", Options));

    /// <summary>Whether the value is a script block that was made from text.</summary>
    public static bool MakesBlock(Ast value, RoleSource source) => value switch
    {
        ParenExpressionAst paren => MakesBlock(paren.Pipeline.GetPureExpression(), source),
        VariableExpressionAst variable => source.OnlyValueOf(variable) is CommandExpressionAst { Expression: InvokeMemberExpressionAst call } && MakesBlock(call, source),
        InvokeMemberExpressionAst => Evaluator(value) is { } name && name.Contains("ScriptBlock", StringComparison.OrdinalIgnoreCase),
        _ => false,
    };

    /// <summary>What validation tells of one function, whose role it does not know.</summary>
    public static IEnumerable<(string Name, Ast Node, Hazard Hazard)> HazardsIn(ScriptBlockAst body)
    {
        var source = new RoleSource(new() { [""] = body }, []);
        return new TextUses(source, new TextFlow(source, body, null)).All()
            .Concat(EvaluationsIn(body).Select(found => (found.Name, found.Node, Hazard: Hazard.Code)))
            .OrderByDescending(use => use.Hazard).DistinctBy(use => use.Name);
    }

    public static bool IsPlainWord(string text) => PlainWord.IsMatch(text);

    /// <summary>Every text that a value could yield. It has been through DataOnly, so it is finite.</summary>
    /// <param name="opaque">Stands for an object whose properties could yield any text.</param>
    public static IEnumerable<string> TextsIn(object value, string opaque = null) => (value is PSObject wrapped ? wrapped.BaseObject : value) switch
    {
        null or SwitchParameter or bool or DateTime or TimeSpan or byte[] => [],
        PSCustomObject => ((PSObject)value).Properties.SelectMany(property => TextsIn(property.Value, opaque).Append(property.Name)),
        IDictionary table => TextsIn(table.Keys.Cast<object>().Concat(table.Values.Cast<object>()).ToArray(), opaque),
        char[] letters => [new string(letters)],
        IList items => items.Cast<object>().SelectMany(item => TextsIn(item, opaque)),
        IConvertible simple => [LanguagePrimitives.ConvertTo<string>(simple)],
        DictionaryEntry entry => TextsIn(new[] { entry.Key, entry.Value }, opaque),
        var other => DataOnly.NotesOn(PSObject.AsPSObject(value)).SelectMany(note => TextsIn(note.Value, opaque))
            .Append(other is Guid or Version ? other.ToString() : opaque ?? ContentOf(other)),
    };

    static string ContentOf(object value) => value switch
    {
        XmlNode node => string.Join(' ', node.SelectNodes("//text() | //@*").Cast<XmlNode>().Select(part => part.Value).Append(node.OuterXml)),
        PSCredential credential => credential.UserName,
        _ => value.ToString(),
    };

    static IEnumerable<CommandAst> NamedCallsIn(Ast body) =>
        body.FindAll(node => node is CommandAst call && call.GetCommandName() != null, searchNestedScriptBlocks: true).Cast<CommandAst>();

    /// <summary>Each way in which a body makes code out of text, once.</summary>
    static IEnumerable<(string Name, Ast Node)> EvaluationsIn(Ast body) => body.FindAll(_ => true, searchNestedScriptBlocks: true)
        .Select(node => (Name: Evaluator(node), Node: node)).Where(found => found.Name != null).DistinctBy(found => found.Name);

    static string Evaluator(Ast node) => node switch
    {
        CommandAst call when call.GetCommandName() is { } name && EvaluatingCommand.IsMatch(name) && !IsFixed(call) => name,
        InvokeMemberExpressionAst { Member: StringConstantExpressionAst { Value: var method } } call when call.Arguments?.All(argument => argument is ConstantExpressionAst) == false =>
            call.Expression is TypeExpressionAst type && EvaluatingType.IsMatch(type.TypeName.Name) ? $"[{type.TypeName.Name}]::{method}"
            : EvaluatingMethod.IsMatch(method) ? $".{method}"
            : null,
        MemberExpressionAst { Member: StringConstantExpressionAst { Value: var member } } and not InvokeMemberExpressionAst
            when member.Equals("InvokeCommand", StringComparison.OrdinalIgnoreCase) && node.Parent is not InvokeMemberExpressionAst => ".InvokeCommand",
        StringConstantExpressionAst { Value: var text } when CodeDrive.Match(text) is { Success: true } drive => drive.Value,
        ExpandableStringExpressionAst { Value: var text } when CodeDrive.Match(text) is { Success: true } drive => drive.Value,
        VariableExpressionAst variable when CodeDrive.Match(variable.VariablePath.UserPath) is { Success: true } drive => drive.Value,
        _ => null,
    };

    static bool IsFixed(CommandAst call) => (call.Parent as PipelineAst)?.PipelineElements[0] == call
        && call.CommandElements.All(element => element is ConstantExpressionAst or CommandParameterAst { Argument: null or ConstantExpressionAst });
}
