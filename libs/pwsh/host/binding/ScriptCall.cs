using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Management.Automation.Runspaces;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>The caller's arguments cannot be used, and the script has not begun.</summary>
sealed class BadArguments(string message) : Exception(message);

/// <summary>Decides which arguments go to the engine's binder, and what becomes of the others.</summary>
sealed class ScriptCall
{
    const int MaxNamesShown = 20, MaxNameShown = 64, ShortestCommonPrefix = 3;
    static readonly Regex ParameterName = new(@"\A\w[\w.-]*\z", RegexOptions.CultureInvariant);

    readonly Arguments arguments;
    readonly PSVariableIntrinsics variables;
    readonly Action<string> warn;
    readonly DeclaredParameters declared;
    readonly Lazy<ArgumentUses> uses;
    readonly List<CommandParameter> passed = [];
    readonly Dictionary<DeclaredParameter, string> boundAs = new(ReferenceEqualityComparer.Instance);
    /// <summary>The arguments that may be for dynamic parameters, by the name that the binder gets.</summary>
    readonly Dictionary<string, Argument> tentative = new(StringComparer.OrdinalIgnoreCase);

    public ScriptCall(ScriptBlockAst script, Arguments arguments, PSVariableIntrinsics variables, Action<string> warn)
    {
        (this.arguments, this.variables, this.warn) = (arguments, variables, warn);
        declared = new DeclaredParameters(script);
        uses = new(() => new ArgumentUses(script, arguments.AreVariables));
        var found = arguments.Given.Select(argument => (argument, matches: declared.Matching(argument.Name))).ToList();
        List<Argument> unknown = [];
        // A parameter's own name comes first, so that an extra name that only begins like it can give way.
        foreach (var (argument, matches) in found.OrderBy(each => each.matches is [var only] && only.Name.Equals(each.argument.Key, StringComparison.OrdinalIgnoreCase) ? 0 : 1))
        {
            if (!Place(argument, matches)) unknown.Add(argument);
        }
        Settle(unknown);
    }

    /// <summary>Whether a name that the script does not declare may be meant for $params.</summary>
    bool ExpectsExtras => !arguments.AreOnlyDeclared && (arguments.AreSpes || uses.Value.ReadsTable);

    /// <summary>
    /// Only the binder learns a script's dynamic parameters. Where it turns down an argument that might have been for one,
    /// nothing but the dynamicparam block has run, and the call is made again without that argument, or with it in the right type.
    /// </summary>
    public void Invoke(Command command, Action invoke)
    {
        // The binder would round a fraction. Given what is no number it names the type, and a name that no script has stops it.
        var probed = declared.All.Exists(parameter => parameter.TakesRest) ? [] : tentative.Values.Where(argument => ArgumentValue.HasFraction(argument.Value)).Select(argument => argument.Name).ToHashSet();
        while (true)
        {
            probed.RemoveWhere(name => !tentative.ContainsKey(name));
            command.Parameters.Clear();
            foreach (var parameter in passed) command.Parameters.Add(parameter.Name, probed.Contains(parameter.Name) ? new object() : parameter.Value);
            if (probed.Count > 0) command.Parameters.Add(Guid.NewGuid().ToString(), null);
            try
            {
                invoke();
                return;
            }
            catch (ParameterBindingException error) when (tentative.Count > 0 && error is { CommandInvocation.ScriptLineNumber: 0, ErrorRecord.ScriptStackTrace: null or "" })
            {
                if (Mend(error)) continue;
                if (probed.Count == 0) throw;
                probed.Clear();
            }
        }
    }

    /// <returns>Whether the error is about a tentative argument, which is now settled.</returns>
    bool Mend(ParameterBindingException error)
    {
        var named = error.ParameterName?.Trim() ?? "";
        var name = tentative.Keys.Where(each => named.StartsWith(each, StringComparison.OrdinalIgnoreCase)).MaxBy(each => each.Length);
        var isUnknown = error.ErrorId == "NamedParameterNotFound";
        if (name == null || (isUnknown ? name.Length != named.Length : error.ParameterType == null)) return false;
        tentative.Remove(name, out var argument);
        passed.RemoveAll(parameter => parameter.Name == argument.Name);
        if (isUnknown) Settle([argument]);
        else Pass(argument.Name, argument, ParameterType.Of(error.ParameterType));
        return true;
    }

    /// <returns>False when the argument is for no parameter.</returns>
    bool Place(Argument argument, List<DeclaredParameter> matches)
    {
        var parameter = matches is [var only] ? only : null;
        var isExact = parameter?.IsCalled(argument.Name) == true;
        if (arguments.AreOnlyDeclared) CheckDeclared(argument, parameter);
        if (matches.Count == 0 && declared.IsDynamic && ParameterName.IsMatch(argument.Name))
        {
            // The binder would give it to the remaining arguments, and go on.
            if (declared.All.Exists(each => each.TakesRest)) CheckSafeguard(argument);
            if (!tentative.TryAdd(argument.Name, argument)) throw new BadArguments($"{Show(argument)} is given twice.");
            passed.Add(new CommandParameter(argument.Name, ArgumentValue.Plain(argument.Value)));
            return true;
        }
        if (matches.Count == 0) return false;
        if (!isExact && ExpectsExtras && IsExtra(argument, parameter)) return false;
        if (parameter == null) throw new BadArguments($"{Show(argument)} is ambiguous. It may mean {string.Join(", ", matches.Select(each => each.Name))}.");
        if (boundAs.TryGetValue(parameter, out var first))
        {
            if (uses.Value.Reads(argument.Key) && !parameter.Type.IsSecret) return false;
            throw new BadArguments($"{parameter.Name} is given twice, as '{first}' and as {Show(argument)}.");
        }
        try
        {
            if (parameter.NamesVariable) CheckVariable(parameter.Name, argument.Value);
            // A null is no answer to whether a change may be made.
            if (parameter.Source == ParameterSource.ShouldProcess && argument.Value == null) throw new BadArguments($"{parameter.Name} takes true or false.");
            if (parameter.Type.Item == typeof(ActionPreference)) CheckAction(parameter, argument.Value);
            Pass(parameter.Name, argument, parameter.Type);
        }
        catch (BadArguments) when (parameter.Source == ParameterSource.Common && uses.Value.Reads(argument.Key))
        {
            return false;
        }
        boundAs[parameter] = argument.Key;
        // Otherwise the start of a parameter's name could stand in $params for another key that the script reads.
        if (arguments.AreOnlyDeclared) arguments.Rename(argument, parameter.Name);
        return true;
    }

    /// <summary>Policy has checked the names too, but only the binder knows what it takes each for.</summary>
    void CheckDeclared(Argument argument, DeclaredParameter parameter)
    {
        var isTaken = parameter == null
            ? DeclaredParameters.ShouldProcess.Any(each => each.IsCalled(argument.Name))
            : parameter.Source is ParameterSource.Script or ParameterSource.ShouldProcess;
        if (!isTaken) throw new BadArguments($"The script has no parameter {Show(argument)}.");
        if (parameter?.Written is { } written && DataTypes.OtherIn(written) is { } type)
        {
            throw new BadArguments($"{parameter.Name} is a [{type}], which takes no value from the caller of a script with runAs. Declare it as a [string].");
        }
        if (parameter != null && boundAs.TryGetValue(parameter, out var first)) throw new BadArguments($"{parameter.Name} is given twice, as '{first}' and as {Show(argument)}.");
    }

    /// <summary>Whether a name only happens to begin like a parameter's, as the v of ?v=2 does.</summary>
    bool IsExtra(Argument argument, DeclaredParameter parameter) => parameter == null
        || uses.Value.Reads(argument.Key)
        || (boundAs.ContainsKey(parameter) && !parameter.Type.IsSecret)
        || (parameter.Source != ParameterSource.Script && argument.Name.Length < ShortestCommonPrefix);

    void Pass(string name, Argument argument, ParameterType type)
    {
        try
        {
            var value = new ArgumentValue(name, type, arguments.AreText).From(argument.Value);
            if (type.IsSecret) arguments.Replace(argument, value, variables);
            passed.Add(new CommandParameter(name, value));
        }
        catch (FormatException error)
        {
            throw new BadArguments(error.Message);
        }
    }

    void CheckVariable(string parameter, object value)
    {
        var name = value is string text ? text[(text.StartsWith('+') ? 1 : 0)..] : "";
        // A list is what such a parameter left in an earlier call of the session.
        if (!Arguments.MayNameVariable(name) || variables.Get(name) is { Value: not ArrayList } || name.ToLowerInvariant() is "params" or "scriptarguments" or "requeststreams")
        {
            throw new BadArguments($"{parameter} takes the name of a new variable, in letters, digits and _.");
        }
    }

    static void CheckAction(DeclaredParameter parameter, object value)
    {
        if (parameter.Source == ParameterSource.Common && LanguagePrimitives.TryConvertTo(ArgumentValue.Plain(value), out ActionPreference action) && action == ActionPreference.Break)
        {
            throw new BadArguments($"{parameter.Name} cannot be Break, which would wait for a debugger.");
        }
    }

    /// <summary>The arguments that are for no parameter. They are in $params whatever else happens.</summary>
    void Settle(List<Argument> unknown)
    {
        foreach (var argument in unknown) CheckSafeguard(argument);
        if (unknown.Count == 0 || ExpectsExtras) return;
        var names = declared.All.SelectMany(parameter => parameter.Names).ToList();
        foreach (var argument in unknown)
        {
            if (NearMiss.Of(argument.Name, names) is { } meant) throw new BadArguments($"The script has no parameter {Show(argument)}. Did you mean {meant}?");
        }
        var hasRest = declared.All.Exists(parameter => parameter.TakesRest && !boundAs.ContainsKey(parameter));
        var hasArgs = !declared.IsAdvanced && uses.Value.ReadsArgs;
        List<Argument> unused = [];
        foreach (var argument in unknown)
        {
            var isPassed = (hasRest || hasArgs) && ParameterName.IsMatch(argument.Name);
            if (isPassed) passed.Add(new CommandParameter(argument.Name, ArgumentValue.Plain(argument.Value)));
            else unused.Add(argument);
        }
        if (unused.Count == 0) return;
        var shown = string.Join(", ", unused.Take(MaxNamesShown).Select(Show)) + (unused.Count > MaxNamesShown ? ", ..." : "");
        warn($"The script has no parameter {shown}, and does not read $params.");
    }

    /// <summary>A caller who asks for a dry run, or to be asked first, must not get a live run instead.</summary>
    void CheckSafeguard(Argument argument)
    {
        var asked = DeclaredParameters.ShouldProcess.FirstOrDefault(parameter => parameter.IsCalled(argument.Name))?.Name ?? NearMiss.Of(argument.Name, ["WhatIf"]);
        if (asked == null || ArgumentValue.IsOff(argument.Value) || uses.Value.Reads(argument.Key)) return;
        if (declared.All.Exists(parameter => parameter.IsCalled(asked))) throw new BadArguments($"The script has no parameter {Show(argument)}. Did you mean {asked}?");
        if (uses.Value.SplatsTable) warn($"The script does not support {asked}. Only a command that it gives @params gets it.");
        else throw new BadArguments($"The script does not support {asked}, so nothing was run. It would need [CmdletBinding(SupportsShouldProcess)].");
    }

    static string Show(Argument argument) => $"'{(argument.Key.Length > MaxNameShown ? argument.Key[..MaxNameShown] + "…" : argument.Key)}'";
}
