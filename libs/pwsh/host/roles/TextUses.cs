using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>
/// What a caller's text could become. As code it must be a plain word; as a command's name no text is safe.
/// Unseen text reaches something whose source is not here: it passes, and validation warns.
/// </summary>
enum Hazard { None, Unseen, Code, Command }

/// <summary>Finds where the text that a TextFlow follows reaches a command's name, or a program that could run it.</summary>
sealed class TextUses(RoleSource source, TextFlow flow)
{
    /// <summary>Stands for the caller's text in a command line.</summary>
    const string Mark = "\0";
    /// <summary>Stands for a value of the role's own that the source does not spell out.</summary>
    const string Unknown = "?";
    const int MaxDepth = 6;

    /// <summary>Any other program may be an interpreter, so text may not be spliced into what it gets.</summary>
    static readonly Regex TakesData = Names("echo|printf|logger|cat|head|tail|[ef]?grep|ls|stat|wc|du|df|cut|tr|tee|touch|mkdir|mail|curl|journalctl|systemctl");
    const string ShellNames = "(a|ba|da|z|k|c|tc|fi)?sh|pwsh|powershell|cmd";
    static readonly Regex Shell = Names(ShellNames);
    /// <summary>Their first operand is code, a script or another command.</summary>
    static readonly Regex Runner = Names(ShellNames + "|python|perl|ruby|node|php|lua|tclsh|expect|[gmn]?awk|sed|dotnet|java|cscript|wscript|at|batch"
        + "|env|sudo|doas|su|runuser|pkexec|xargs|parallel|nice|ionice|nohup|setsid|stdbuf|time|timeout|watch|strace|taskset|busybox"
        + "|unshare|nsenter|systemd-run|exec|eval|command|ssh|chroot|flock|Start-Process|saps|Switch-Process|Invoke-Item|ii|Import-Module|ipmo");
    /// <summary>A host, a folder or a user comes before the command.</summary>
    static readonly Regex HasTarget = Names("ssh|chroot|flock|su");
    static readonly Regex Opener = Names("Invoke-Item|ii|Import-Module|ipmo");
    static readonly Regex Definer = Names("(Set|New)-Alias|sal|nal");
    static readonly Regex Writer = Names("(Set|Add)-Content|ac|Out-File|Tee-Object|tee|(New|Set)-Item|ni|si");
    /// <summary>Cmdlets with a parameter that names a script, a command, a method or a type to run.</summary>
    static readonly Regex Chooser = Names("Start-(Thread)?Job|sajb|Invoke-Command|icm|Trace-Command|trcm");
    /// <summary>The same, where that parameter is also the first by position.</summary>
    static readonly Regex FirstChooser = Names("ForEach-Object|foreach|%|New-Object");
    static readonly string[] ChoosingParameters = ["FilePath", "LiteralPath", "Command", "MemberName", "TypeName"];
    static readonly Regex CommandFollows = new(@"\A(--|-(Command|File|FilePath|Path|LiteralPath|Name))\z", RegexOptions.IgnoreCase);
    static readonly Regex CodeFollows = new(@"\A[-/][a-z]*c\z");
    static readonly Regex Word = new(@"[;|&(`\n]|[^\s;|&()`'""]+");
    static readonly HashSet<string> Verbs = new[] { typeof(VerbsCommon), typeof(VerbsCommunications), typeof(VerbsData), typeof(VerbsDiagnostic), typeof(VerbsLifecycle), typeof(VerbsOther), typeof(VerbsSecurity) }
        .SelectMany(group => group.GetFields()).Select(verb => verb.Name).Concat(["ForEach", "Where", "Sort", "Tee"]).ToHashSet(StringComparer.OrdinalIgnoreCase);

    bool? storesText;

    public IEnumerable<(string Name, Ast Node, Hazard Hazard)> All() => source.Nodes
        .Select(node => node switch
        {
            CommandAst call => (call.GetCommandName() ?? (call.InvocationOperator == TokenKind.Dot ? "." : "&"), node, OfCall(call)),
            InvokeMemberExpressionAst call => ($".{call.Member.Extent.Text}", node, OfMethod(call)),
            _ => ("", node, Hazard.None),
        })
        .Where(use => use.Item3 != Hazard.None);

    static Regex Names(string names) => new($@"(\A|[\\/])({names})[\d.]*(\.exe)?\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);

    Hazard OfMethod(InvokeMemberExpressionAst call) => call switch
    {
        _ when flow.In(call.Member) != Taint.None => Hazard.Command,
        { Arguments: [var first, ..] } when call.Member.Extent.Text.Equals("ForEach", StringComparison.OrdinalIgnoreCase) && IsText(first) => Hazard.Command,
        { Expression: TypeExpressionAst type, Arguments: { } given } when Regex.IsMatch(type.TypeName.Name, @"\bProcess(StartInfo)?\z", RegexOptions.IgnoreCase)
            && Regex.IsMatch(call.Member.Extent.Text, @"\A(Start|new)\z", RegexOptions.IgnoreCase) && flow.Most(given) != Taint.None
            => OfLine(given.Select(part => Spell(part)).Prepend("env")),
        _ => Hazard.None,
    };

    Hazard OfCall(CommandAst call)
    {
        var first = call.CommandElements[0];
        if (first is ScriptBlockExpressionAst || source.BodyOf(call) != null) return Hazard.None;
        // A block that is made from text is code, which RoleCode finds.
        if (flow.In(first) != Taint.None) return RoleCode.MakesBlock(first, source) ? Hazard.None : Hazard.Command;
        var given = call.CommandElements.Skip(1).Concat(TextFlow.PipedInto(call)).ToList();
        var taint = flow.Most(given);
        if (first is VariableExpressionAst held && source.ValuesOf(held).Any(value => value is CommandExpressionAst { Expression: ScriptBlockExpressionAst })) return Hazard.None;

        var name = source.CommandOf(call) ?? Spell(first);
        var isHarmless = !Runner.IsMatch(name) && (TakesData.IsMatch(name) || IsPowerShells(name));
        if (taint == Taint.None) return !isHarmless && StoresText ? Hazard.Unseen : Hazard.None;
        if (Definer.IsMatch(name) || LetsTextChoose(name, call)) return Hazard.Command;
        // A module's Invoke-Sqlcmd and its like run what they get.
        if (isHarmless) return name.Split('\\')[^1] is var own && own.StartsWith("Invoke-", StringComparison.OrdinalIgnoreCase) && !BuiltIns.Cmdlets.ContainsKey(own) ? Hazard.Unseen : Hazard.None;
        var words = given.Select(part => Spell(part)).Prepend(name).ToList();
        if (Opener.IsMatch(name)) return OfLine(words) == Hazard.Command ? Hazard.Command : Hazard.None;
        // Behind a program that is not known here, as in `docker exec web sh -c` or `find -exec`.
        var start = Runner.IsMatch(name) ? 0 : words.FindIndex(word => Shell.IsMatch(word) || word is "-exec" or "-execdir");
        if (start >= 0 && words.Skip(start).Any(word => word.Contains(Mark))) return OfLine(words.Skip(start));
        return taint == Taint.Spliced ? Hazard.Code : Hazard.Unseen;
    }

    bool IsText(Ast node) => node is not ScriptBlockExpressionAst && flow.In(node) != Taint.None;

    bool LetsTextChoose(string name, CommandAst call)
    {
        if (FirstChooser.IsMatch(name) && call.CommandElements is [_, ExpressionAst first, ..] && IsText(first)) return true;
        return (Chooser.IsMatch(name) || FirstChooser.IsMatch(name)) && call.CommandElements.Select((element, index) => (element, index)).Any(one =>
            one.element is CommandParameterAst parameter && ChoosingParameters.Any(full => full.StartsWith(parameter.ParameterName, StringComparison.OrdinalIgnoreCase))
            && IsText(parameter.Argument ?? call.CommandElements.ElementAtOrDefault(one.index + 1)));
    }

    /// <summary>Whether the text goes to a file or to the environment, where any program can find it.</summary>
    bool StoresText => storesText ??= source.Nodes.Any(node => node switch
    {
        AssignmentStatementAst { Left: VariableExpressionAst { VariablePath.IsDriveQualified: true } } assignment => IsText(assignment.Right),
        FileRedirectionAst { Location: not VariableExpressionAst { VariablePath.UserPath: "null" } } => IsText(node.Parent.Parent),
        CommandAst call => Writer.IsMatch(source.CommandOf(call) ?? "") && IsText(call.Parent),
        InvokeMemberExpressionAst call => Regex.IsMatch(call.Member.Extent.Text, @"\A(Write|AppendAll|SetEnvironmentVariable)", RegexOptions.IgnoreCase) && IsText(call),
        _ => false,
    });

    static bool IsPowerShells(string name) => !name.Contains('/') && ((name.Split('\\')[^1].Split('-') is [var verb, _, ..] && Verbs.Contains(verb))
        || BuiltIns.Aliases.Any(alias => alias.Name.Equals(name, StringComparison.OrdinalIgnoreCase)));

    /// <summary>
    /// Text is an argument only once the line has named the command that gets it. No program's options are known here,
    /// so a word right after an option may be that option's value, and names nothing.
    /// </summary>
    static Hazard OfLine(IEnumerable<string> parts)
    {
        var (isNamed, needsTarget, isAfterOption, takesCode, isInShell) = (false, false, false, false, false);
        foreach (var word in Word.Matches(string.Join(' ', parts)).Select(match => match.Value))
        {
            var (mayBeValue, isText) = (isAfterOption, word.Contains(Mark));
            isAfterOption = false;
            if (";|&(`\n".Contains(word)) isNamed &= !isInShell;
            else if (!isText && (isNamed ? Shell : Runner).IsMatch(word))
            {
                (isNamed, needsTarget, takesCode) = (false, HasTarget.IsMatch(word), Shell.IsMatch(word) || Regex.IsMatch(word, @"\b(su|python[\d.]*)\z"));
                isInShell |= Shell.IsMatch(word) || needsTarget;
            }
            else if (word is "-exec" or "-execdir") isNamed = false;
            else if (isNamed || Regex.IsMatch(word, @"\A(\w+=|-[\w-]+=|[\d.]+[smhd]?\z|(then|do|else|if|while|!|\{)\z)")) continue;
            else if (takesCode && CodeFollows.IsMatch(word)) needsTarget = false;
            else if (word.StartsWith('-') && !isText) isAfterOption = !CommandFollows.IsMatch(word);
            else if (needsTarget) needsTarget = mayBeValue;
            else if (isText) return Hazard.Command;
            else isNamed = !mayBeValue;
        }
        return Hazard.Code;
    }

    /// <summary>The words that a node gives a program, as far as the source shows them.</summary>
    string Spell(Ast node, int depth = 0) => node switch
    {
        ConstantExpressionAst constant => $"{constant.Value}",
        CommandParameterAst parameter => $"-{parameter.ParameterName} {(parameter.Argument == null ? "" : Spell(parameter.Argument, depth))}".Trim(),
        ExpandableStringExpressionAst text => text.NestedExpressions.OrderByDescending(part => part.Extent.Text.Length)
            .Aggregate(text.Value, (spelt, part) => spelt.Replace(part.Extent.Text, Spell(part, depth))),
        BinaryExpressionAst { Operator: TokenKind.Plus } sum => Spell(sum.Left, depth) + Spell(sum.Right, depth),
        BinaryExpressionAst { Operator: TokenKind.Format, Left: StringConstantExpressionAst format } filled => Regex.Replace(format.Value, @"\{\d[^}]*\}", _ => Opaque(filled.Right)),
        ArrayLiteralAst or ArrayExpressionAst or ParenExpressionAst or StatementBlockAst or CommandExpressionAst or PipelineAst { PipelineElements.Count: 1 } =>
            string.Join(' ', source.ChildrenOf(node).Select(part => Spell(part, depth))),
        VariableExpressionAst variable when depth < MaxDepth && source.OnlyValueOf(variable) is { } value && Spell(value, depth + 1) is var spelt
            && (spelt.Contains(Mark) || flow.In(variable) == Taint.None) => spelt,
        // (Get-Command bash), or a variable with several values: a runner among them counts.
        _ when flow.In(node) == Taint.None => TextsBehind(node).FirstOrDefault(Runner.IsMatch) ?? Unknown,
        _ => Mark,
    };

    string Opaque(Ast node) => flow.In(node) == Taint.None ? Unknown : Mark;

    IEnumerable<string> TextsBehind(Ast node) => (node is VariableExpressionAst variable ? source.ValuesOf(variable) : Enumerable.Repeat(node, 1))
        .SelectMany(value => value.FindAll(part => part is StringConstantExpressionAst, searchNestedScriptBlocks: false))
        .Select(text => ((StringConstantExpressionAst)text).Value);
}
