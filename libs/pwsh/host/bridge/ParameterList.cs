using System;
using System.Collections.Generic;
using System.Collections.ObjectModel;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>The parameters of a real command.</summary>
sealed class ParameterList(CommandInfo command)
{
    public static readonly ParameterList Common = OfBuiltIn("Get-Host");

    readonly ParameterMetadata[] all = [.. command.Parameters.Values];
    readonly bool hasCommon = command is not FunctionInfo { CmdletBinding: false };

    public int ValueCount => all.Count(parameter => !parameter.SwitchParameter);

    public static ParameterList OfBuiltIn(string cmdlet) =>
        BuiltIns.Within(BuiltIns.Reference, () => new ParameterList(BuiltIns.EngineOf(BuiltIns.Reference).InvokeCommand.GetCmdlet(cmdlet)));

    /// <summary>Whether PowerShell adds it, rather than the command's author.</summary>
    public bool IsCommon(string name) => hasCommon && Cmdlet.CommonParameters.Contains(name);

    public string[] Like(WildcardPattern pattern) => [.. all.Where(parameter => Spellings(parameter).Any(pattern.IsMatch)).Select(parameter => parameter.Name)];

    /// <summary>The parameter that a name, an alias or an abbreviation stands for, by the binder's rules. Null for none or several.</summary>
    public ParameterMetadata Find(string written)
    {
        bool Fits(ParameterMetadata parameter) => Spellings(parameter).Any(name => name.StartsWith(written, StringComparison.OrdinalIgnoreCase));
        var fitting = all.Where(Fits).ToList();
        if (fitting.Find(parameter => Spellings(parameter).Contains(written, StringComparer.OrdinalIgnoreCase)) is { } exact) return exact;
        if (fitting.Exists(parameter => !parameter.IsDynamic)) fitting.RemoveAll(parameter => parameter.IsDynamic);
        if (fitting.Count > 1) fitting.RemoveAll(parameter => hasCommon && ParameterRule.IsCommon(parameter.Name));
        return fitting is [var one] ? one : null;
    }

    /// <summary>New parameters of the same names, sets and positions. They hold none of the command's code.</summary>
    /// <param name="toBind">For a cmdlet that has the common parameters, and leaves conversions that may do anything to the real one.</param>
    public RuntimeDefinedParameterDictionary Describe(bool toBind = false)
    {
        var described = new RuntimeDefinedParameterDictionary();
        foreach (var parameter in all.Where(parameter => !toBind || !IsCommon(parameter.Name)))
        {
            var type = parameter.ParameterType;
            if (toBind && !parameter.SwitchParameter && type != typeof(string) && type != typeof(string[]) && type != typeof(Version)) type = typeof(object[]);
            var attributes = new Collection<Attribute>([.. parameter.Attributes.Select(CopyOf).OfType<Attribute>()]);
            // It would take every piped object.
            if (type != parameter.ParameterType) foreach (var use in attributes.OfType<ParameterAttribute>()) use.ValueFromPipeline = false;
            described.Add(parameter.Name, new RuntimeDefinedParameter(parameter.Name, type, attributes));
        }
        return described;
    }

    static IEnumerable<string> Spellings(ParameterMetadata parameter) => parameter.Aliases.Append(parameter.Name);

    static Attribute CopyOf(Attribute attribute) => attribute switch
    {
        ParameterAttribute => (Attribute)Internals.ShallowCopyOf(attribute),
        AliasAttribute alias => new AliasAttribute([.. alias.AliasNames]),
        ValidateSetAttribute set when Internals.IsFixed(set) => new ValidateSetAttribute([.. set.ValidValues]),
        _ => null,
    };
}
